"""Judge a published result by the rules of its want lists."""

import re
from collections.abc import Iterator

from auditor.formats.source import MarketFile, quoted
from auditor.formats.wantlist_rules import MathTrade, User
from auditor.mathtrade.agreement import disagreements, notice_counts
from auditor.mathtrade.clearing import Clearing, Receipts
from auditor.mathtrade.published import read_result
from auditor.mathtrade.published_lines import ResultLine
from auditor.mathtrade.routes import Pair, clashes, cost_as_paired, dummies_between
from mechanisms.wording import listed
from reports.mathtrade.record import ResultCheck
from reports.phrases import plain

_Fault = tuple[int, str]
_GARBLED = re.compile(r"[^ ->@-~]+")


class Checker:
    """Reads results and judges them, always by the true lists."""

    def __init__(self, clearing: Clearing) -> None:
        self._clearing, self._trade = clearing, clearing.trade
        self._respelt: dict[str, list[int]] = {}
        for name, item in self._trade.items.items():
            for spelling in {_skeleton(name), plain(name).upper()} - {name.upper()}:
                self._respelt.setdefault(spelling, []).append(item)

    def check(self, source: MarketFile) -> tuple[ResultCheck, Receipts]:
        """The verdict on a result, and its trades. Raises `InputError` if the text holds no result."""
        clearing, trade = self._clearing, self._trade
        result = read_result(source, self._item)
        self._refuse_ambiguous(source, result.trades)
        receipts, faults = self._read(result.trades)
        faults += [(line.line, sentence) for line in result.echoes for sentence in self._naming_faults(line)]
        faults += disagreements(result, self._item)
        notice_counts(source, result)
        most, least = len(clearing.receipts(clearing.chosen)), clearing.cost(clearing.chosen)
        cost = None
        if not faults:
            costs = clearing.priorities.costs
            cost = sum(cost_as_paired(trade, own, costs) for own in _by_user(trade, receipts).values())
        # With a low NONTRADE-COST, a smaller trade can be just as good.
        as_good = cost is not None and cost + (most - len(receipts)) * clearing.priorities.nontrade_cost <= least
        faults.sort(key=lambda fault: fault[0])
        check = ResultCheck(
            trades=len(result.trades),
            most=most,
            faults=tuple(f"line {line}: {sentence}" for line, sentence in faults),
            is_largest=not faults and (len(receipts) >= most or as_good),
            cost=cost,
            least_cost=least,
        )
        return check, receipts

    def _item(self, name: str) -> int | None:
        """A program in another locale prints "?" or other signs for the letters outside ASCII."""
        if (item := self._trade.items.get(self._trade.file.folded(name))) is not None:
            return item
        alike = self._respelt.get(_skeleton(name), [])
        return alike[0] if len(alike) == 1 and not _is_other_spelling(name, self._trade.lists[alike[0]].item) else None

    def _refuse_ambiguous(self, source: MarketFile, trades: list[ResultLine]) -> None:
        for line in trades:
            for _, name in line.names:
                alike = self._respelt.get(_skeleton(name), []) if "?" in name or "\ufffd" in name else []
                if len(alike) > 1 and self._item(name) is None:
                    raise source.error(
                        f"{quoted(name)} has lost letters, and fits {listed(map(self._shown, alike))}. Save the want "
                        "lists as UTF-8, and have the program read and print that.",
                        line.line,
                    )

    def _read(self, trades: list[ResultLine]) -> tuple[Receipts, list[_Fault]]:
        trade = self._trade
        receipts: Receipts = {}
        given_on: dict[int, int] = {}
        received_on: dict[int, int] = {}
        faults: list[_Fault] = []
        for line in trades:
            faults += [(line.line, sentence) for sentence in self._naming_faults(line)]
            item, received = self._item(line.item), self._item(line.received)
            is_new = True
            for number, lines, verb in ((item, given_on, "given"), (received, received_on, "received")):
                if number in lines:
                    faults.append((line.line, f"{self._shown(number)} is {verb} twice: also on line {lines[number]}."))
                    is_new = False
                elif number is not None:
                    lines[number] = line.line
            if item is None or received is None:
                continue
            if received not in trade.wants[item] and not dummies_between(trade, (item, received)):
                where = f"line {trade.lists[item].line} of the want lists"
                cause = (
                    f"{self._shown(item)} goes for {self._shown(received)}, which its list does not allow ({where})."
                )
                faults.append((line.line, cause))
            elif is_new:
                receipts[item] = received
        for item in given_on.keys() - received_on.keys():
            faults.append((given_on[item], f"the loop is not closed: nobody receives {self._shown(item)}."))
        for item in received_on.keys() - given_on.keys():
            faults.append((received_on[item], f"the loop is not closed: {self._shown(item)} is taken for nothing."))
        for user, pairs in _by_user(trade, receipts).items():
            faults += [self._duplicate(user, *clash, given_on) for clash in clashes(trade, pairs)]
        return receipts, faults

    def _naming_faults(self, line: ResultLine) -> Iterator[str]:
        for user, name in line.names:
            if (item := self._item(name)) is None:
                dummy = name[0] == "%"
                yield f"{quoted(name)} {'is a dummy, not a real item' if dummy else 'has no want list that counts'}."
            elif user is not None and (owner := self._trade.owners[item]).is_named and not self._is(user, owner):
                yield f"{self._shown(item)} belongs to {quoted(owner.name)}, not to {quoted(user)}."

    def _is(self, printed: str, user: User) -> bool:
        """A forum may change the spaces in a name, and put emphasis inside its brackets."""
        folded, name, own = self._trade.file.folded, " ".join(printed.split()), " ".join(user.name.split())
        spellings = folded(own), folded(plain(folded(own))), " ".join(folded(plain(folded(user.name))).split())
        if folded(name) in spellings or folded(name.strip("*_")) in spellings:
            return True
        garbled = " ".join(_skeleton(name).split()) in (_skeleton(own), " ".join(_skeleton(user.name).split()))
        return garbled and not _is_other_spelling(name, user.name)

    def _duplicate(self, user: User, pairs: list[Pair], dummies: list[int], lines: dict[int, int]) -> _Fault:
        names = listed(map(self._shown, dummies))
        limit = f"{names} passes on one item" if len(dummies) == 1 else f"{names} pass on one item each"
        got = listed(f"{self._shown(received)} (line {lines[given]})" for given, received in pairs)
        sentence = f"duplicate protection is broken: {limit} at most, but {quoted(user.name)} receives {got} that way."
        return max(lines[given] for given, _ in pairs), sentence

    def _shown(self, number: int) -> str:
        return quoted(self._trade.lists[number].item)


def _skeleton(name: str) -> str:
    return _GARBLED.sub("?", name).upper()


def _is_other_spelling(printed: str, name: str) -> bool:
    """Whether a name with the same skeleton is a different name, and not this one garbled."""
    garbled = "?" in printed or "\ufffd" in printed or len(printed) > len(name)
    return not garbled or (name.isascii() and name.isprintable())


def _by_user(trade: MathTrade, receipts: Receipts) -> dict[User, list[Pair]]:
    pairs: dict[User, list[Pair]] = {}
    for pair in receipts.items():
        pairs.setdefault(trade.owners[pair[0]], []).append(pair)
    return pairs
