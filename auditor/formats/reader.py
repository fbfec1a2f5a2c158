"""What a file format provides."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from auditor.formats.source import MarketFile
from mechanisms.market import Market


class Likeness(IntEnum):
    """How much a file looks like a format."""

    NONE = 0
    FAINT = 1
    """Perhaps a broken file of this format, whose reader can say best what is wrong."""
    GOOD = 2
    CERTAIN = 3
    """It has a mark of this format, and later formats are not asked."""


@dataclass(frozen=True)
class Reader:
    """One format. `read` raises `InputError` for what is wrong, and leaves its notices on the source."""

    name: str
    likeness: Callable[[MarketFile], Likeness]
    read: Callable[[MarketFile], Market]
    read_pooled: Callable[[MarketFile], Market] | None = None
    """The reading with one agent for each user, in a format that has users."""
    kind: str = "a market"
    """What a message calls such a file."""
