"""The shell commands and the pytest test that show a counterexample again. Names stay data in both."""

import math
import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from mechanisms.misreport import Misreport
from mechanisms.setting import UNRESTRICTED
from reports.phrases import plain
from reports.record import Audit, Counterexample, MechanismRecord, Result
from reports.stored import DEFAULT_FOLDER, RECORD

STORED = f"{DEFAULT_FOLDER}/{RECORD}"
_MOST_PASTED = 12_000
_LINE_WIDTH = 88


def shell(words: Iterable[str]) -> str:
    r"""One line of shell. A word with unprintable characters is spelt in the `$'...'` quotes of bash and zsh.

    >>> print(shell(["echo", "$(date)", "a\nb"]))
    echo '$(date)' $'a\x0ab'
    """
    return " ".join(shlex.quote(word) if plain(word) == word else _spelt(word) for word in words)


def _spelt(word: str) -> str:
    try:
        raw = word.encode(errors="surrogateescape")  # the bytes of a file name that is not UTF-8
    except UnicodeEncodeError:
        raw = word.encode(errors="surrogatepass")
    return "$'" + "".join(chr(b) if 32 <= b < 127 and chr(b) not in "'\\!" else f"\\x{b:02x}" for b in raw) + "'"


def audit_command(record: MechanismRecord, options: Iterable[str]) -> str:
    """`swapaudit audit` on this mechanism with those options."""
    if record.command is not None:
        return shell(["swapaudit", "audit", "--command", record.command, *options])
    target = record.target or record.name
    return shell(["swapaudit", "audit", *([*options, "--", target] if target.startswith("-") else [target, *options])])


def memory_of(audit: Audit) -> float | None:
    """The `--memory` that was given, in gigabytes. The record keeps it only among its options.

    >>> memory_of(Audit((), options=("--memory", "0.5"))), memory_of(Audit(()))
    (0.5, None)
    """
    with suppress(ValueError, IndexError):
        if 0 < (memory := float(audit.options[audit.options.index("--memory") + 1])) < math.inf:
            return memory
    return None


@dataclass(frozen=True)
class Reproduction:
    """A counterexample and its place in an audit."""

    audit: Audit
    record: MechanismRecord
    result: Result
    example: Counterexample
    place: str = "counterexample"
    """Where the result keeps it: `counterexample`, `others[0]` or `ratios.example`, or the `.original` of one."""
    stored: str = STORED
    """The path of the audit's record."""

    @property
    def slug(self) -> str:
        """Lower-case words that are safe in a file name and, with underscores, in a function name."""
        place = self.place.removeprefix("counterexample").replace("ratios.example", "worst")
        return "-".join(re.findall("[a-z0-9]+", f"{self.record.name[:40]} {self.result.property[:40]} {place}".lower()))

    @property
    def file(self) -> str:
        """The name under which the market downloads."""
        return f"{self.slug or 'market'}.json"

    @property
    def command(self) -> str:
        """Audits the property on the downloaded market."""
        options = ["--market", self.file, "--property", self.result.property]
        if self.result.claimed or self.result.check:
            options += ["--require", self._requirement]
        if self._setting:
            options += ["--setting", self._setting]
        if self.example.kinds:
            options += ["--misreports", ",".join(self.example.kinds)]
        for name, value in self._limits.items():
            options += [f"--{name}", str(value)]
        return audit_command(self.record, options)

    @property
    def repetitions(self) -> str:
        """Two commands: one tries all stored counterexamples again, the other repeats the whole search."""
        options = list(self.audit.options)
        if self._setting and "--setting" not in options:
            options += ["--setting", self._setting]
        return f"{shell(['swapaudit', 'replay', self.stored])}\n{audit_command(self.record, options)}"

    @property
    def extraction(self) -> str:
        """Writes the market's file from `audit.json`."""
        program = f"import json, reports; print(json.dumps(reports.{self._loaded}.market.to_json()))"
        # Double quotes read better round Python's single ones, but are safe only round plain text.
        quoted = f'"{program}"' if re.fullmatch(r"[\w ./-]*", self.stored) else shell([program])
        return f"python -c {quoted} > {self.file}"

    @cached_property
    def _fits(self) -> bool:
        """Whether the market is small enough to stand in the test itself."""
        return self.example.market.want_count < _MOST_PASTED and sum(map(len, self._literals)) < _MOST_PASTED

    @property
    def test(self) -> str:
        """A pytest test that fails while the counterexample stands."""
        record = self.record
        imports = ["from auditor import " + ("assert_case" if record.command is None else "Command, assert_case")]
        target = repr(record.target or record.name) if record.command is None else f"Command({record.command!r})"
        if self._fits:
            imports.append("from mechanisms import Market" + ", Misreport" * bool(self.example.misreports))
            body, arguments = self._literals, ["market", "misreports"]
        else:
            imports.append("from reports import load")
            body, arguments = [f"example = {self._loaded}"], ["example.market", "example.misreports"]
        arguments = [target, repr(self._requirement), *arguments[: 1 + bool(self.example.misreports)]]
        if self._setting:
            arguments.append(f"setting={self._setting!r}")
        arguments += [f"{name}={value!r}" for name, value in self._limits.items()]
        lines = [f"    {line}" for line in (*body, f"assert_case({', '.join(arguments)})")]
        return "\n".join([*imports, "", "", f"def test_{self.slug.replace('-', '_')}():", *lines, ""])

    @property
    def _requirement(self) -> str:
        return self.result.check or self.result.property

    @property
    def _setting(self) -> str | None:
        """Also `none`, if that was given: it may have replaced a setting that the mechanism declares."""
        needed = self.record.setting != UNRESTRICTED or "--setting" in self.audit.options
        return str(self.record.setting) if needed else None

    @property
    def _limits(self) -> dict[str, float | str]:
        """The options that decide whether a case fails. Each is a flag of `audit` and a keyword of `assert_case`."""
        audit = self.audit
        ratio = None if audit.ratio is None else str(audit.ratio)
        given = {"timeout": audit.timeout, "memory": memory_of(audit), "ratio": ratio}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def _loaded(self) -> str:
        mechanism = next(at for at, record in enumerate(self.audit.mechanisms) if record is self.record)
        result = next(at for at, result in enumerate(self.record.results) if result is self.result)
        return f"load({self.stored!r}).mechanisms[{mechanism}].results[{result}].{self.place}"

    @cached_property
    def _literals(self) -> list[str]:
        lines = ["market = Market("]
        for side in ("owns", "wants"):
            entries = [f"{agent!r}: {list(items)!r}" for agent, items in getattr(self.example.market, side).items()]
            lines += [f"    {line}" for line in _bracketed(f"{side}={{", entries, "},")]
        lines.append(")")
        if self.example.misreports:
            lines += _bracketed("misreports = [", list(map(_misreport, self.example.misreports)), "]")
        return lines


def _bracketed(opening: str, entries: list[str], closing: str) -> list[str]:
    line = opening + ", ".join(entries) + closing
    return [line] if len(line) <= _LINE_WIDTH else [opening, *(f"    {entry}," for entry in entries), closing]


def _misreport(lie: Misreport) -> str:
    account = "" if lie.account == lie.agent else f", account={lie.account!r}"
    return f"Misreport({lie.agent!r}, owns={list(lie.owns)!r}, wants={list(lie.wants)!r}{account})"
