"""What is known about a math trade, in names and titles."""

import re
import zlib
from dataclasses import dataclass, field
from typing import Literal

UserOutcome = Literal["gains", "cannot-gain", "not-found", "undecided", "untried"]
"""`cannot-gain`: no valid trade gives the user more. `undecided`: the program failed on one of their lies."""

LieKind = Literal["sure", "ties", "not-best"]
"""Why a lie pays: in every best trade, by the program's choice among them, or because it misses them."""

MathTradeStop = Literal["complete", "budget", "interrupted", "random", "invalid", "failed"]
"""Why an audit ended. The last three are about the program's answer to the true lists, and leave every user untried."""


@dataclass(frozen=True)
class Offer:
    """An item or a dummy. The title is empty, and the user None, where the file has none."""

    name: str
    title: str
    user: str | None


@dataclass(frozen=True)
class Receipt:
    given: Offer
    received: Offer


@dataclass(frozen=True)
class ClearedTrade:
    """A result, with the items that do not trade and the options of its file."""

    loops: tuple[tuple[Receipt, ...], ...]
    kept: tuple[Offer, ...]
    cost: int
    options: frozenset[str]

    @property
    def trades(self) -> int:
        return sum(map(len, self.loops))


@dataclass(frozen=True)
class ResultCheck:
    """The verdict on a result. `most` and `least_cost` are those of a best trade; an invalid result has no `cost`."""

    trades: int
    most: int
    faults: tuple[str, ...]
    is_largest: bool
    cost: int | None
    least_cost: int

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def is_best(self) -> bool:
        """Whether it is also as cheap as the priorities allow."""
        return self.is_largest and self.cost is not None and self.cost <= self.least_cost


@dataclass(frozen=True)
class WrittenWant:
    """One word after a list's item, which may be a `;`."""

    word: str
    title: str
    is_hidden: bool


@dataclass(frozen=True)
class ChangedLine:
    line: int
    offer: Offer
    wants: tuple[WrittenWant, ...]
    before: str
    after: str

    @property
    def hidden(self) -> list[WrittenWant]:
        return [want for want in self.wants if want.is_hidden]

    @property
    def kept(self) -> list[WrittenWant]:
        return [want for want in self.wants if not want.is_hidden and want.word != ";"]


@dataclass(frozen=True)
class Gain:
    """A confirmed lie. A span is the fewest and the most items that the user gets among the best trades."""

    user: str
    kind: LieKind
    span_before: tuple[int, int]
    span_after: tuple[int, int]
    lines: tuple[ChangedLine, ...]
    before: tuple[Receipt, ...]
    after: tuple[Receipt, ...]
    trades_after: int
    content: bytes = field(repr=False)
    """The whole changed file."""

    @property
    def sure(self) -> bool:
        return self.kind == "sure"

    @property
    def truth(self) -> int:
        return len(self.before)

    @property
    def lie(self) -> int:
        return len(self.after)

    @property
    def file(self) -> str:
        """Named after the content too, so that it replaces no other user's file and no other audit's."""
        stem = "-".join(re.findall("[a-z0-9]+", self.user.lower()))[:40] or "user"
        return f"lies/{stem}-{zlib.crc32(self.content):08x}.txt"


@dataclass(frozen=True)
class UserRecord:
    """`truth` and `span` are None where the audit did not get that far."""

    user: str
    items: int
    truth: int | None = None
    span: tuple[int, int] | None = None
    outcome: UserOutcome = "untried"
    failure: str = ""


@dataclass(frozen=True)
class MathTradeAudit:
    """`command` is None for `clear`, and `check` None if the true lists got no answer."""

    wants: str
    command: str | None
    items: int
    check: ResultCheck | None
    users: tuple[UserRecord, ...]
    gains: tuple[Gain, ...]
    stop: MathTradeStop
    message: str = ""
    thorough: bool = False
    """Whether there was time for the further search, after each user's likely lies."""
    notices: tuple[str, ...] = ()
    runs: int = 0
    seconds: float = 0

    def with_outcome(self, *outcomes: UserOutcome) -> list[UserRecord]:
        return [user for user in self.users if user.outcome in outcomes]

    @property
    def tied(self) -> list[UserRecord]:
        """The users whose count differs among the best trades."""
        return [user for user in self.users if user.span and user.span[0] != user.span[1]]

    @property
    def ties_known(self) -> bool:
        return all(user.span for user in self.users)

    @property
    def exit_code(self) -> int:
        if self.stop == "interrupted":
            return 130
        return 1 if self.gains else 2 if self.with_outcome("untried", "undecided") else 0
