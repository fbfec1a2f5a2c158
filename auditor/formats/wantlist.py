"""TradeMaximizer want lists as a market: one agent for each real item's list, or for each user."""

import re
from functools import partial

from auditor.formats import limits
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile
from auditor.formats.wantlist_result import is_result
from auditor.formats.wantlist_rules import MathTrade, User, resolved
from auditor.formats.wantlist_syntax import BEGIN, parse
from mechanisms.market import Market

_MARK = re.compile(rf"^[ \t]*(?:#![ \t]*[A-Z]|{BEGIN})", re.IGNORECASE | re.MULTILINE)
_LIST = re.compile(r"^[^\S\n]*+(?!#)(\([^)\n]*+\)?)?+[^\S\n]*+([^\s:;]++)[^\S\n]*+(:?)(.*)", re.MULTILINE)
_LINES_SAMPLED = 100
_STEPS_PER_DUMMY = 10


def has_mark(source: MarketFile) -> bool:
    """Whether the file has options or official names, as only want lists do."""
    return bool(_MARK.search(source.typed))


def _likeness(source: MarketFile) -> Likeness:
    """Nearly any text parses as want lists, so without a mark most of what is wanted must head a list."""
    if is_result(source.typed):
        return Likeness.CERTAIN  # so that it is refused as what it is
    if has_mark(source):
        return Likeness.GOOD
    lists = _LIST.findall(source.typed[: 10**7].upper())
    items, sample = {item for _, item, _, _ in lists}, lists[:_LINES_SAMPLED]
    wants = [want.partition("=")[0] for *_, rest in sample for want in rest[:1000].replace(";", " ").split()]
    if wants and 3 * sum(want in items for want in wants) >= len(wants):
        return Likeness.GOOD
    punctuated = sum(bool(user or colon) and "[" not in rest and "{" not in rest for user, _, colon, rest in sample)
    return Likeness.FAINT if 4 * punctuated > 3 * len(sample) else Likeness.NONE


def _read(source: MarketFile, pooled: bool) -> Market:
    trade = resolved(parse(source), always_dummies=True)
    names = [wanted.item for wanted in trade.lists]
    owns: dict[str, list[str]] = {}
    wants: dict[str, list[str]] = {}
    entries = steps = 0
    for user in trade.users:
        own_dummies = frozenset(user.dummies.values())
        behind: dict[frozenset[int], set[int]] = {}  # a user's lists often want the same dummies
        for agent, items in _agents(trade, user, pooled):
            reached = set[int]().union(*(trade.wants[item] for item in items))
            if dummies := own_dummies & reached:
                if dummies not in behind:
                    behind[dummies], taken = _behind(trade, dummies, own_dummies)
                    steps += taken
                reached = (reached - dummies) | behind[dummies]
            owns[agent], wants[agent] = [names[item] for item in items], [names[item] for item in reached]
            entries += len(items) + len(reached)
            source.check_size(len(owns), entries, trade.lists[items[0]].line)
            if steps > limits.DUMMY_STEPS:
                raise source.over_limit(limits.DUMMY_STEPS, "steps through dummies", trade.lists[items[0]].line)
    source.notice(_summary(trade, pooled))
    return source.market(owns, wants)


def _agents(trade: MathTrade, user: User, pooled: bool) -> list[tuple[str, list[int]]]:
    """The agents that a user's lists become, each with its items."""
    if not pooled or not user.items:
        return [(trade.lists[item].item, [item]) for item in user.items]
    if user.is_named:
        return [(user.name, user.items)]
    error = trade.file.source.error
    if not any(other.is_named for other in trade.users):
        raise error("--pool-users needs lists that begin with a (user), and this file has none. Leave it out.")
    line = trade.lists[user.items[0]].line
    raise error("this list names no user. Begin it with (user), or leave out --pool-users.", line)


def _behind(trade: MathTrade, dummies: frozenset[int], own_dummies: frozenset[int]) -> tuple[set[int], int]:
    """The real items that these dummies reach, and the steps that it took to find them."""
    pending, seen = list(dummies), set(dummies)
    steps = 0
    while pending:
        wants = trade.wants[pending.pop()]
        steps += _STEPS_PER_DUMMY + len(wants)
        pending += (wants - seen) & own_dummies
        seen |= wants
    return seen - own_dummies, steps


def _summary(trade: MathTrade, pooled: bool) -> str:
    agent = "each user is one agent, who may give any item for any want" if pooled else "each item's list is one agent"
    dummies = len(trade.lists) - len(trade.items)
    through = f" ({dummies:,} here)" if dummies else ""
    dropped = trade.dropped() or ("Nothing else was dropped." if dummies or trade.scheme else "Nothing was dropped.")
    return (
        f"{agent}. Ranks and duplicate protection are left out: all wants count the same, and a dummy{through} stands "
        f"for every real item that it reaches. {dropped} To audit the trade under the file's own rules, use "
        "`swapaudit mathtrade audit`."
    )


WANTLIST = Reader("wantlist", _likeness, partial(_read, pooled=False), partial(_read, pooled=True))
