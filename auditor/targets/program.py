"""A mechanism in any language: a program, kept alive, that answers each market line with an execution line.

Every worker imports this module, so what only a program needs is imported where it is used.
"""

import os
import reprlib
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from mechanisms.errors import Declined, InputError, InvalidExecution
from mechanisms.interface import Mechanism
from mechanisms.lottery import Lottery, as_lottery
from mechanisms.market import Market

if TYPE_CHECKING:
    import subprocess

LONGEST_ANSWER = 64 << 20
_STDERR_KEPT = 4000


@dataclass(frozen=True)
class Command:
    """A program to audit, as with `--command`.

    Parameters:
        line: How to start it. That is split into words as a shell would, but no shell runs.
        directory: Where to start it. By default, the working directory.

    >>> Command("node 'my rule.js'").words()
    ['node', 'my rule.js']
    """

    line: str
    directory: str | None = None

    def words(self) -> list[str]:
        import shlex

        try:
            words = shlex.split(self.line)
        except ValueError as error:
            raise InputError(f"--command {self.line}: {str(error).lower()}.") from None
        if not words:
            raise InputError("--command is empty. Give the program that answers markets.")
        return words

    def load(self) -> Mechanism[Any]:
        from pathlib import Path

        words = self.words()
        # A worker on another machine need not have the user's working directory.
        directory = self.directory if self.directory and os.path.isdir(self.directory) else "."
        check_runnable(words[0], directory)
        script = next((word for word in words[1:] if Path(word).suffix and not word.startswith("-")), words[0])
        return Mechanism(_Conversation(words, directory).ask, name=Path(script).stem or script)

    def __str__(self) -> str:
        return self.line


class ProgramFailed(Exception):
    """The program ended without an answer. The arguments are a predicate, and the end of its standard error."""


def check_runnable(program: str, directory: str = ".") -> None:
    """Raise `InputError` unless a command that begins with this word can be started in that directory."""
    import shutil

    if not shutil.which(os.path.join(directory, program) if "/" in program else program):
        raise InputError(f'--command: "{program}" is not a program that can be run. Check its path and rights.')


def ending(code: int) -> str:
    """What a program with this return code does, as a predicate."""
    return f"dies of signal {-code}" if code < 0 else f"exits with code {code}"


class _Conversation:
    def __init__(self, words: list[str], directory: str) -> None:
        self._words, self._directory = words, directory
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, market: Market) -> Lottery:
        import json

        request = json.dumps(market.to_json()).encode() + b"\n"
        was_running = self._process is not None
        try:
            try:
                line = self._exchange(request)
            except ProgramFailed:
                # A program may answer once and exit, so only a new process's silence counts.
                if not was_running:
                    raise
                line = self._exchange(request)
            return _parsed(line)
        except InvalidExecution:
            self._end()  # what it writes next could be taken for the next market's answer
            raise

    def _exchange(self, request: bytes) -> bytes:
        process = self._process or self._start()
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):
            process.stdin.write(request)
            process.stdin.flush()
        while (line := process.stdout.readline(LONGEST_ANSWER)).isspace():
            pass
        if not line:
            time.sleep(0.05)  # its output closes a moment before its exit code is there
            code = process.poll()
            self._end()
            self._listener.join(1)
            what = "closes its output" if code is None else ending(code)
            raise ProgramFailed(f"{what} without answering", self._stderr.decode(errors="replace"))
        return line

    def _start(self) -> "subprocess.Popen[bytes]":
        from subprocess import PIPE, Popen

        try:
            process = self._process = Popen(self._words, cwd=self._directory, stdin=PIPE, stdout=PIPE, stderr=PIPE)
        except OSError as error:
            raise ProgramFailed(f"cannot be started: {error.strerror}", "") from None
        tail = self._stderr = bytearray()

        def listen(stream: Any) -> None:
            while chunk := stream.read1():
                tail.extend(chunk)
                del tail[:-_STDERR_KEPT]

        self._listener = threading.Thread(target=listen, args=(process.stderr,), daemon=True)
        self._listener.start()
        return process

    def _end(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None


def _parsed(line: bytes) -> Lottery:
    import json

    try:
        answer = json.loads(line)
    except (ValueError, RecursionError):
        text = reprlib.repr(line.decode(errors="replace").strip())
        raise InvalidExecution(f"the line {text} is not JSON (send anything else to standard error)") from None
    match answer:
        case {"declined": reason}:
            raise Declined(reason)
        case {"cycles": cycles}:
            return as_lottery(cycles)
        case {"lottery": list() as outcomes}:
            return Lottery(map(_outcome, outcomes))
    return as_lottery(answer)


def _outcome(outcome: object) -> tuple[Fraction, Any]:
    match outcome:
        case {"probability": str() | int() as probability, "cycles": cycles}:
            with suppress(ValueError, ZeroDivisionError):
                return Fraction(probability), cycles
    raise InvalidExecution(f'a lottery holds {reprlib.repr(outcome)}, not {{"probability": "1/2", "cycles": [...]}}')
