"""TradeMaximizer want lists as a market: one agent for each real item's list, or for each user."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from auditor.formats import limits
from auditor.formats.near import near_matches
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import Source, quoted
from auditor.formats.wantlist_syntax import BEGIN, Trade, WantList, parse
from mechanisms.market import Market
from mechanisms.wording import counted, listed

_MARK = re.compile(rf"^[ \t]*(?:#![ \t]*[A-Z]|{BEGIN})", re.IGNORECASE | re.MULTILINE)
_LIST = re.compile(r"^[^\S\n]*+(?!#)(\([^)\n]*+\)?)?+[^\S\n]*+([^\s:;]++)[^\S\n]*+(:?)(.*)", re.MULTILINE)
_LINES_SAMPLED = 100
_STEPS_PER_DUMMY = 10


@dataclass
class _User:
    """One user's lists by folded item. The lists that name no user share one of these, whose name is None."""

    name: str | None
    real: dict[str, WantList] = field(default_factory=dict)
    dummies: dict[str, WantList] = field(default_factory=dict)


@dataclass(frozen=True)
class _Wants:
    real: frozenset[str]
    dummies: frozenset[str]


class _Dropped:
    """What the reading drops, counted by noun and cause."""

    def __init__(self) -> None:
        self.counts = Counter[tuple[str, str]]()
        self.first_line: dict[tuple[str, str], int] = {}
        self.unknown: set[str] = set()

    def add(self, count: int, noun: str, cause: str, line: int) -> None:
        if count:
            self.counts[noun, cause] += count
            self.first_line[noun, cause] = min(line, self.first_line.get((noun, cause), line))

    def __str__(self) -> str:
        parts = []
        for (noun, cause), line in sorted(self.first_line.items(), key=lambda entry: entry[1]):
            count = self.counts[noun, cause]
            parts.append(f"{counted(count, noun)}{cause} ({'line' if count == 1 else 'first on line'} {line})")
        return f"Dropped {listed(parts, most=len(parts))}." if parts else "Nothing was dropped."


def _likeness(source: Source) -> Likeness:
    """Nearly any text parses as want lists, so without a mark most of what is wanted must head a list."""
    if _MARK.search(source.typed):
        return Likeness.GOOD
    lists = _LIST.findall(source.typed[: 10**7].upper())
    items, sample = {item for _, item, _, _ in lists}, lists[:_LINES_SAMPLED]
    wants = [want.partition("=")[0] for *_, rest in sample for want in rest[:1000].replace(";", " ").split()]
    if wants and 3 * sum(want in items for want in wants) >= len(wants):
        return Likeness.GOOD
    punctuated = sum(bool(user or colon) and "[" not in rest and "{" not in rest for user, _, colon, rest in sample)
    return Likeness.FAINT if 4 * punctuated > 3 * len(sample) else Likeness.NONE


def _read(source: Source, pooled: bool) -> Market:
    trade, dropped = parse(source), _Dropped()
    users = _users(trade, dropped)
    spelling = {key: wanted.item for user in users for key, wanted in user.real.items()}
    if not spelling:
        raise source.error(f"there is no want list for a real item. {dropped}")
    owns: dict[str, list[str]] = {}
    wants: dict[str, list[str]] = {}
    entries = steps = 0
    for user in users:
        direct = {
            key: _kept_wants(trade, key, wanted, user, spelling, dropped)
            for key, wanted in (user.real | user.dummies).items()
        }
        behind: dict[frozenset[str], set[str]] = {}  # a user's lists often want the same dummies
        for agent, keys in _agents(source, user, pooled, len(users)):
            dummies = frozenset[str]().union(*(direct[key].dummies for key in keys))
            if dummies not in behind:
                behind[dummies], taken = _behind(dummies, direct)
                steps += taken
            reached = behind[dummies].union(*(direct[key].real for key in keys))
            owns[agent], wants[agent] = [spelling[key] for key in keys], [spelling[key] for key in reached]
            entries += len(keys) + len(reached)
            source.check_size(len(owns), entries, user.real[keys[0]].line)
            if steps > limits.DUMMY_STEPS:
                raise source.over_limit(limits.DUMMY_STEPS, "steps through dummies", user.real[keys[0]].line)
    source.notice(_summary(pooled, sum(len(user.dummies) for user in users), dropped, spelling))
    return source.market(owns, wants)


def _users(trade: Trade, dropped: _Dropped) -> list[_User]:
    users: dict[str | None, _User] = {}
    seen: set[str] = set()
    for wanted in trade.lists:
        key = trade.folded(wanted.item)
        user = users.setdefault(wanted.user and trade.folded(wanted.user), _User(wanted.user))
        if key in seen or key in user.dummies:
            dropped.add(1, "list", " for an item that has one already", wanted.line)
        elif key[0] == "%" and user.name is None:
            dropped.add(1, "list", " for a dummy without a user", wanted.line)
        elif key[0] == "%":
            user.dummies[key] = wanted
        elif trade.official is not None and key not in trade.official:
            dropped.add(1, "list", " for an item that is not an official name", wanted.line)
        else:
            user.real[key] = wanted
            seen.add(key)
    return list(users.values())


def _kept_wants(trade: Trade, key: str, wanted: WantList, user: _User, real: dict[str, str], out: _Dropped) -> _Wants:
    written = wanted.wants.split()
    names = set(written)
    out.add(len(written) - len(names), "repeated want", "", wanted.line)
    out.add(key in names, "want", " for the item itself", wanted.line)
    names.discard(key)
    items, dummies = real.keys() & names, user.dummies.keys() & names
    missing = names - items - dummies
    unknown = missing - (trade.official or set())
    out.add(len(missing) - len(unknown), "want", " for an official item that has no list", wanted.line)
    out.add(len(unknown), "want", " for an unknown item", wanted.line)
    out.unknown |= unknown
    own = user.real.keys() & items if user.name is not None else set()
    out.add(len(own), "want", " for the same user's item", wanted.line)
    return _Wants(frozenset(items - own), frozenset(dummies))


def _agents(source: Source, user: _User, pooled: bool, user_count: int) -> list[tuple[str, list[str]]]:
    """The agents that a user's lists become, each with the folded names of its items."""
    if not pooled or not user.real:
        return [(wanted.item, [key]) for key, wanted in user.real.items()]
    if user.name is None and user_count == 1:
        raise source.error("--pool-users needs lists that begin with a (user), and this file has none. Leave it out.")
    if user.name is None:
        line = next(iter(user.real.values())).line
        raise source.error("this list names no user. Begin it with (user), or leave out --pool-users.", line)
    return [(user.name, list(user.real))]


def _behind(dummies: frozenset[str], direct: dict[str, _Wants]) -> tuple[set[str], int]:
    """The real items that these dummies reach, and the steps that it took to find them."""
    pending, seen = list(dummies), set(dummies)
    real: set[str] = set()
    steps = 0
    while pending:
        wants = direct[pending.pop()]
        real |= wants.real
        steps += _STEPS_PER_DUMMY + len(wants.real) + len(wants.dummies)
        if fresh := wants.dummies - seen:
            seen |= fresh
            pending += fresh
    return real, steps


def _summary(pooled: bool, dummies: int, dropped: _Dropped, spelling: dict[str, str]) -> str:
    agent = "each user is one agent, who may give any item for any want" if pooled else "each item's list is one agent"
    through = f" ({dummies:,} here)" if dummies else ""
    strays = sorted(name for name in dropped.unknown if name[0] != "%")
    guesses = [f"{quoted(near)} for {quoted(name)}" for name, near in near_matches(strays, spelling.values()).items()]
    return (
        f"{agent}. Ranks and duplicate protection are left out: all wants count the same, and a dummy{through} stands "
        f"for every real item that it reaches. {dropped}" + (f" Did you mean {listed(guesses, 4)}?" if guesses else "")
    )


WANTLIST = Reader("wantlist", _likeness, partial(_read, pooled=False), partial(_read, pooled=True))
