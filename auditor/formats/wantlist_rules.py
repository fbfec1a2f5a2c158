"""Which lists and wants of a want-list file count, by TradeMaximizer's rules, and what is dropped."""

import re
from collections import Counter
from dataclasses import dataclass, field

from auditor.formats.near import near_matches
from auditor.formats.source import quoted
from auditor.formats.wantlist_syntax import WantFile, WantList
from mechanisms.wording import counted, listed

EXPLICIT = "EXPLICIT-PRIORITIES"
SCHEMES = ("LINEAR-PRIORITIES", "TRIANGLE-PRIORITIES", "SQUARE-PRIORITIES", "SCALED-PRIORITIES", EXPLICIT)

_RANKED = re.compile(r"([^=]+)=0*([1-9][0-9]{0,17})")
_MONEY = re.compile(r"[$€£]\d+(?:[.,]\d+)?")


@dataclass(eq=False)
class User:
    """Whoever controls some lists. A list that names no user has one to itself, called after its item."""

    name: str
    is_named: bool
    items: list[int] = field(default_factory=list)
    dummies: dict[str, int] = field(default_factory=dict)
    """By folded name."""

    @property
    def lists(self) -> list[int]:
        return sorted([*self.items, *self.dummies.values()])


class MathTrade:
    """The lists that count, numbered from 0 in the file's order. A list's number also stands for its item or dummy."""

    def __init__(self, file: WantFile) -> None:
        self.file = file
        self.scheme = next((option for option in reversed(file.options) if option in SCHEMES), None)
        self.lists: list[WantList] = []
        self.owners: list[User] = []
        self.wants: list[set[int]] = []
        self.users: list[User] = []
        self.items: dict[str, int] = {}
        """The real items, by folded name."""
        self.unknown: set[str] = set()
        self._counts = Counter[tuple[str, str]]()
        self._first_line: dict[tuple[str, str], int] = {}

    def named(self, name: str, user: User) -> int | None:
        """What a folded name means on that user's lists."""
        return (user.dummies if name[:1] == "%" else self.items).get(name)

    def ranked(self, word: str) -> tuple[str, int] | None:
        """The name and the rank of a want written `name=3`; None if it is dropped."""
        match = _RANKED.fullmatch(word) if self.scheme == EXPLICIT else None
        return (match[1], int(match[2])) if match else None

    def drop(self, count: int, noun: str, cause: str, line: int) -> None:
        if count:
            self._counts[noun, cause] += count
            self._first_line.setdefault((noun, cause), line)

    def dropped(self) -> str:
        """What was dropped, counted by cause, with guesses at mistyped names. Empty if nothing was."""
        parts = []
        for (noun, cause), line in sorted(self._first_line.items(), key=lambda entry: entry[1]):
            count = self._counts[noun, cause]
            parts.append(f"{counted(count, noun)}{cause} ({'line' if count == 1 else 'first on line'} {line})")
        strays = sorted(name for name in self.unknown if name[0] != "%")
        near = near_matches(strays, (self.lists[item].item for item in self.items.values()))
        guesses = listed([f"{quoted(meant)} for {quoted(name)}" for name, meant in near.items()], 4)
        return f"Dropped {listed(parts, len(parts))}.{guesses and f' Did you mean {guesses}?'}" if parts else ""


def resolved(file: WantFile, always_dummies: bool = False) -> MathTrade:
    """The trade that a file describes. With `always_dummies`, dummies count even without `ALLOW-DUMMIES`.

    Raises `InputError` for a file with cash bids, with no real item, or of which most lines would be dropped.
    """
    _refuse_cash(file)
    trade = MathTrade(file)
    allowed = always_dummies or "ALLOW-DUMMIES" in file.options
    lost = _keep_lists(trade, allowed)
    if not trade.items:
        raise file.source.error(f"there is no want list for a real item. {trade.dropped()}".strip())
    # Nearly any text parses as want lists. Where nothing marks it as such, a line that wants no known item is lost too.
    marked = bool(file.options) or file.official is not None or any(user.is_named for user in trade.users)
    own_items = {user: set(user.items) for user in trade.users}
    for number, wanted in enumerate(trade.lists):
        trade.wants.append(_kept_wants(trade, number, own_items[trade.owners[number]], allowed))
        lost += not (marked or trade.wants[number] or "=" in wanted.wants or not wanted.wants.strip())
    if 2 * lost > len(file.lists):
        raise file.source.error(
            f"read as want lists, {lost:,} of its {counted(len(file.lists), 'line')} would be dropped or left with no "
            f"want, so it is not read. Is it another kind of file, or only a part of one? {trade.dropped()}"
        )
    return trade


def _refuse_cash(file: WantFile) -> None:
    """Some programs let users bid money, as `$5 : ITEM`, within a `LIMIT`. An official name is always an item."""
    for wanted in file.lists:
        sums = wanted.wants.split()[:1] if wanted.item.upper() == "LIMIT" else [wanted.item]
        if sums and _MONEY.fullmatch(sums[0]) and sums[0] not in (file.official or ()):
            raise file.source.error(
                f"{quoted(sums[0])} is a sum of money, and cash bids are not supported: only items are traded. Remove "
                "the bids and LIMIT lines. If it is an item, rename it or make it an official name.",
                wanted.line,
            )


def _keep_lists(trade: MathTrade, dummies_allowed: bool) -> int:
    """Number the lists that count, and return how many of the others are faulty in themselves."""
    file, users = trade.file, dict[str, User]()
    forbidden = 0
    for wanted in file.lists:
        key = file.folded(wanted.item)
        user = User(wanted.user or wanted.item, wanted.user is not None)
        if user.is_named:
            user = users.setdefault(file.folded(user.name), user)
        if key in trade.items or key in user.dummies:
            trade.drop(1, "list", " for an item that has one already", wanted.line)
        elif wanted.is_dummy and not user.is_named:
            trade.drop(1, "list", " for a dummy without a user", wanted.line)
        elif wanted.is_dummy and not dummies_allowed:
            trade.drop(1, "list", " for a dummy, since ALLOW-DUMMIES is not set", wanted.line)
            forbidden += 1
        elif not wanted.is_dummy and file.official is not None and key not in file.official:
            trade.drop(1, "list", " for an item that is not an official name", wanted.line)
        else:
            if not user.items and not user.dummies:
                trade.users.append(user)
            if wanted.is_dummy:
                user.dummies[key] = len(trade.lists)
            else:
                trade.items[key] = len(trade.lists)
                user.items.append(len(trade.lists))
            trade.lists.append(wanted)
            trade.owners.append(user)
    return len(file.lists) - len(trade.lists) - forbidden


def _kept_wants(trade: MathTrade, number: int, own_items: set[int], dummies_allowed: bool) -> set[int]:
    wanted, user, line = trade.lists[number], trade.owners[number], trade.lists[number].line
    written = trade.file.names(wanted)
    if "=" in wanted.wants:
        pairs = [trade.ranked(word) if "=" in word else (word, 0) for word in written]
        cause = "that is no whole number above 0" if trade.scheme == EXPLICIT else f"but no {EXPLICIT}"
        trade.drop(pairs.count(None), "want", f' with a rank after "=" {cause}', line)
        written = [pair[0] for pair in pairs if pair]
    names = set(written)
    trade.drop(len(written) - len(names), "repeated want", "", line)
    found = trade.items.keys() & names
    kept = set(map(trade.items.__getitem__, found))
    if len(found) < len(names):
        missing = names - found
        kept.update(user.dummies[name] for name in missing if name in user.dummies)
        missing = {name for name in missing if name not in user.dummies}
        barred = set() if dummies_allowed else {name for name in missing if name[0] == "%"}
        unknown = {name for name in missing - barred if name not in (trade.file.official or ())}
        trade.drop(len(barred), "want", " for a dummy", line)
        trade.drop(len(missing - barred - unknown), "want", " for an official item that has no list", line)
        trade.drop(len(unknown), "want", " for an unknown item", line)
        trade.unknown |= unknown
    trade.drop(number in kept, "want", " for the item itself", line)
    kept.discard(number)
    trade.drop(len(kept & own_items), "want", " for the same user's item", line)
    return kept - own_items
