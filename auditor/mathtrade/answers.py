"""Ask the audited program, or `clear`, for the trades of a file, and notice when it answers one file in two ways."""

import hashlib
import time
from dataclasses import dataclass

from auditor.formats.source import MarketFile, quoted
from auditor.mathtrade.checking import Checker
from auditor.mathtrade.clearing import Clearing, Receipts
from auditor.mathtrade.program import TradeProgram
from auditor.mathtrade.reading import read_trade
from auditor.mathtrade.records import cleared
from auditor.targets.program import ProgramFailed
from mechanisms.errors import InputError
from reports.mathtrade.loops import result_lines
from reports.mathtrade.record import ResultCheck

_OUTPUT = "its output"
_LEAST_PATIENCE = 10.0


class OutOfTime(Exception):
    """The budget is spent."""


class AnswersDiffer(Exception):
    """One file got two answers. The argument says how they differ."""


@dataclass(frozen=True)
class TradeAnswer:
    """The trades that one file got, judged by the true lists."""

    check: ResultCheck
    receipts: Receipts


class Answers:
    """`program` is None for `clear`. No run goes on past `deadline`, a `time.monotonic()`."""

    def __init__(
        self, clearing: Clearing, program: TradeProgram | None, deadline: float, timeout: float | None
    ) -> None:
        self.program, self.deadline, self.runs = program, deadline, 0
        self._trade, self._checker, self._timeout = clearing.trade, Checker(clearing), timeout
        self._first: dict[bytes, TradeAnswer] = {}

    def check_time(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    def to(self, wants: bytes) -> TradeAnswer:
        """Raises `ProgramFailed` if the program gives no result, `AnswersDiffer`, and `OutOfTime`."""
        began, said = time.monotonic(), ""
        try:
            output, said = self._output(self.program, wants) if self.program else (_cleared(wants), "")
            answer = TradeAnswer(*self._checker.check(MarketFile(_OUTPUT, output)))
        except InputError as error:
            raise ProgramFailed(f"gives no result ({str(error).rstrip('.')})", said) from None
        self._timeout = self._timeout or max(_LEAST_PATIENCE, 10 * (time.monotonic() - began))
        self.runs += 1
        first = self._first.setdefault(hashlib.sha256(wants).digest(), answer)
        if (answer.receipts, answer.check.valid) != (first.receipts, first.check.valid):
            raise AnswersDiffer(self._difference(first.receipts, answer.receipts))
        return answer

    def repeat(self, wants: bytes, least: int, most: int = 0, seconds: float = 0) -> None:
        """Run a program `least` more times, and up to `most` within `seconds`. Raises `AnswersDiffer`."""
        until, done = time.monotonic() + seconds, 0
        while self.program and (done < least or (done < most and time.monotonic() < until)):
            self.to(wants)
            done += 1

    def _output(self, program: TradeProgram, wants: bytes) -> tuple[bytes, str]:
        self.check_time()
        left = self.deadline - time.monotonic()
        try:
            return program.output(wants, min(left, self._timeout or left))
        except TimeoutError:
            if self._timeout and self._timeout < left:
                raise ProgramFailed(f"gives no answer within {self._timeout:.3g} s", "") from None
            raise OutOfTime from None

    def _difference(self, one: Receipts, other: Receipts) -> str:
        lists = self._trade.lists
        for item in sorted(one.keys() | other.keys()):
            if one.get(item) != other.get(item):
                a, b = (f"goes for {quoted(lists[r[item]].item)}" if item in r else "stays" for r in (one, other))
                return f"{quoted(lists[item].item)} {a} in one run, and {b} in another"
        return "one run is valid, and another is not"


def _cleared(wants: bytes) -> bytes:
    return "\n".join(result_lines(cleared(Clearing(read_trade(MarketFile("the changed file", wants)))))).encode()
