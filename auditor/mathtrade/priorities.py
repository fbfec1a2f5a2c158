"""A want-list file's options, and what each want costs under them, as in TradeMaximizer 1.3c."""

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches

from auditor.formats.source import quoted
from auditor.formats.wantlist_rules import EXPLICIT, SCHEMES, MathTrade
from auditor.formats.wantlist_syntax import WantFile
from mechanisms.wording import listed

_COST_OF_RANK: dict[str, Callable[[int], int]] = {
    "LINEAR-PRIORITIES": lambda rank: rank,
    "TRIANGLE-PRIORITIES": lambda rank: rank * (rank + 1) // 2,
    "SQUARE-PRIORITIES": lambda rank: rank * rank,
    EXPLICIT: lambda rank: rank,
}
_KNOWN = (
    *SCHEMES,
    *("SMALL-STEP", "BIG-STEP", "NONTRADE-COST", "ITERATIONS", "SEED", "SHRINK", "SHRINK-VERBOSE"),
    *("ALLOW-DUMMIES", "CASE-SENSITIVE", "REQUIRE-COLONS", "REQUIRE-USERNAMES", "SORT-BY-ITEM"),
    *("HIDE-ERRORS", "HIDE-REPEATS", "HIDE-LOOPS", "HIDE-SUMMARY", "HIDE-NONTRADES", "HIDE-STATS"),
    *("SHOW-MISSING", "SHOW-ELAPSED-TIME", "SHOW-WANTS"),
)


class Priorities:
    """The best trades have the least total cost, where each real item that does not trade costs `nontrade_cost`."""

    def __init__(self, trade: MathTrade) -> None:
        file = trade.file
        if trade.scheme and trade.scheme not in _COST_OF_RANK:
            *others, last = _COST_OF_RANK
            raise file.source.error(
                f"{trade.scheme} is not supported, here or in TradeMaximizer 1.3c. "
                f"Choose {', '.join(others)} or {last}.",
                file.options[trade.scheme],
            )
        self._trade = trade
        self._small_step = _number(file, "SMALL-STEP", default=1, least=0)
        self._big_step = _number(file, "BIG-STEP", default=9, least=0)
        self.nontrade_cost = _number(file, "NONTRADE-COST", default=10**9, least=1)

    def costs(self, number: int, hidden: Collection[str] = ()) -> dict[int, int]:
        """The wants of a list with their costs, once those folded names are left off it. A dummy's wants are free."""
        trade = self._trade
        wanted, user, kept = trade.lists[number], trade.owners[number], trade.wants[number]
        if trade.scheme is None or wanted.is_dummy:
            left = kept.difference(trade.named(name, user) for name in hidden)
            return dict.fromkeys(left, 0 if wanted.is_dummy else 1)
        cost_of, official = _COST_OF_RANK[trade.scheme], trade.file.official or ()
        costs: dict[int, int] = {}
        rank = 1
        for name in trade.file.words(trade.file.folded(wanted.wants)):
            if name == ";":
                rank += self._big_step
                continue
            if name.partition("=")[0] in hidden:
                continue
            if "=" in name:
                if not (pair := trade.ranked(name)):
                    continue
                name, rank = pair
            want = trade.named(name, user)
            if want in kept and want not in costs:
                costs[want] = cost_of(rank)
                rank += self._small_step
            elif want is None and name in official:  # its owner sent no list, and it keeps its place
                rank += self._small_step
        return costs

    def costs_alone(self, number: int) -> dict[int, int]:
        """What each want of a list would cost if all the others were hidden."""
        trade = self._trade
        costs = self.costs(number)
        if trade.scheme is None or trade.lists[number].is_dummy:
            return costs
        rank = 1
        for word in trade.file.words(trade.file.folded(trade.lists[number].wants)):
            if word == ";":
                rank += self._big_step
                continue
            name, own_rank = trade.ranked(word) or (word, rank)
            want = trade.named(name, trade.owners[number])
            if want is not None and want in costs:
                costs[want] = min(costs[want], _COST_OF_RANK[trade.scheme](own_rank))
        return costs


def foreign_options(file: WantFile) -> list[str]:
    """The options that TradeMaximizer 1.3c does not know, such as VERBOSE."""
    return [option for option in file.options if option.partition("=")[0] not in _KNOWN]


def notice_options(file: WantFile) -> None:
    """Say which options are ignored, and which of them look mistyped."""
    if foreign := foreign_options(file):
        near = [meant for option in foreign[:6] for meant in get_close_matches(option[:40], _KNOWN, n=1, cutoff=0.8)]
        file.source.notice(
            f"ignored {listed(map(quoted, foreign))}, which TradeMaximizer 1.3c does not know either."
            + (f" Did you mean {listed(near)}?" if near else ""),
            file.options[foreign[0]],
        )


def _number(file: WantFile, name: str, default: int, least: int) -> int:
    value = default
    for option, line in file.options.items():
        if option.partition("=")[0] == name:
            digits = option.partition("=")[2]
            if not re.fullmatch("[0-9]{1,18}", digits) or int(digits) < least:
                cause = f"{quoted(option)} needs a whole number from {least} up, of 18 digits at most"
                raise file.source.error(f"{cause}. Write it like {name}={default}.", line)
            value = int(digits)
    return value
