"""One line of a math trade's result, such as `(U1) A receives (U2) B`, in the dress that a forum post gives it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from auditor.formats.source import SPACES
from auditor.formats.wantlist_result import RECEIPT, SIDE, unmarked

ItemOf = Callable[[str], int | None]
"""The number of the item that a printed name stands for, if any."""

_IDLE = rf"(?ai){SIDE}\s++does\s++not\s++trade"
# Taken off one after the other, but never from inside a user's brackets. Nothing here can mean "struck out".
_DRESS = (
    r"^(?:[-*+•·–]\s|\d{1,6}[.):]\s|\[\*\])|</?li>",  # a list's bullets and numbers
    r"[*|]++|(?<!\w)_++|(?<!_)_++(?!\w)",  # emphasis, and a table's bars
    r'(?<=\s)(?:"[^"]*+"|“[^“”]*+”)',  # titles
    r"[.,;]$",
)
_VERB = r"(?i)\b(?:receives?|received|gets?|(?:sends?|goes|ships?)\s++to|(?:trades?|swaps?)\s++(?:with|for))\b"
_ARROW = r"<[-=]>?|[-=]>|[←→↔⇄]"
_OTHER_TAG = r"\[/?(?:\w{1,9}|-)\]|</?\w{1,9}>"
_PUNCTUATION = "*_~|\"'“”‘’.,;:!?[]{}<>-–—•"


@dataclass(frozen=True)
class ResultLine:
    """`user` gives `item` and receives `received`, which was `giver`'s. The users are None where none is printed.

    A line of the summary also says that the item is sent to `taker`, who gives `taken_for`.
    """

    line: int
    user: str | None
    item: str
    giver: str | None
    received: str
    taker: str | None = None
    taken_for: str | None = None

    @property
    def names(self) -> list[tuple[str | None, str]]:
        """Each item that the line names, after its user."""
        sent = [] if self.taken_for is None else [(self.taker, self.taken_for)]
        return [(self.user, self.item), (self.giver, self.received), *sent]

    def known(self, item_of: ItemOf) -> int:
        """How many of its names are items."""
        return sum(item_of(name) is not None for _, name in self.names)


def trade_in(text: str, number: int, item_of: ItemOf) -> ResultLine | None:
    """The trade that a line states, if it holds nothing else but dress.

    >>> trade_in('1. **(Ana)** A "Go" receives B', 7, {"A": 0, "B": 1}.get).names
    [('Ana', 'A'), (None, 'B')]
    """
    best = None
    for form in _forms(text) if "receives" in text.lower() else ():
        if match := re.fullmatch(RECEIPT, form):
            sides = [(match[at] or match[at + 2], match[at + 1]) for at in (1, 4, 7)]
            line = ResultLine(number, *sides[0], *sides[1], *sides[2])
            if line.known(item_of) == len(line.names):
                return line
            if best is None or line.known(item_of) > best.known(item_of):
                best = line
    # An item in a dress that is not known here is no unknown item.
    return None if best and best.known(item_of) < sum(map(len, items_between_verbs(text, item_of))) else best


def idle_in(text: str, item_of: ItemOf) -> int | None:
    """The item of a line `A does not trade`."""
    for form in _forms(text) if "not" in text.lower() else ():
        if (match := re.fullmatch(_IDLE, form)) and (item := item_of(match[2])) is not None:
            return item
    return None


def items_between_verbs(text: str, item_of: ItemOf) -> list[list[int]]:
    """The items that any text names, in groups that words such as "gets", or arrows, separate.

    >>> items_between_verbs("Edit: (Ana) GO now gets 2 games, or LUDO", {"GO": 0, "LUDO": 1, "2": 2}.get)
    [[0], [2, 1]]
    """
    sides = []
    for part in re.split(f"{_VERB}|{_ARROW}", re.sub(_OTHER_TAG, " ", unmarked(text))):
        # A number or a single letter is common in prose, so it counts only at an end or after a user.
        words = [word for word in re.sub(r"\([^()]*+\)", " ) ", part).split() if word.strip(_PUNCTUATION)]
        items = []
        for at, word in enumerate(words):
            bare = word.strip(_PUNCTUATION + "()")
            if at in (0, len(words) - 1) or ")" in words[at - 1 : at + 2] or not (bare.isdecimal() or len(bare) == 1):
                items += [item for item in (item_of(word), item_of(bare)) if item is not None][:1]
        sides += [items] if items else []
    return sides


def _forms(text: str) -> Iterator[str]:
    """A name may itself look like dress, so the line as it stands comes first."""
    yield text.strip(SPACES)
    yield (text := unmarked(text))
    for dress in _DRESS:
        yield (text := re.sub(rf"(\([^()]*+\))|{dress}", lambda found: found[1] or " ", text).strip())
