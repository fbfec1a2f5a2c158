"""From numbered lists to the names and titles that reports show."""

from collections.abc import Iterable

from auditor.formats.wantlist_rules import MathTrade
from auditor.mathtrade.clearing import Clearing, Receipts
from auditor.mathtrade.lies import Hiding
from auditor.mathtrade.rewriting import Rewriter
from reports.mathtrade.record import ChangedLine, ClearedTrade, Offer, Receipt, WrittenWant


def cleared(clearing: Clearing) -> ClearedTrade:
    """The best trade that names pick. Each loop begins with its first name, and the loops are in that order."""
    trade = clearing.trade
    left, loops = clearing.receipts(clearing.chosen), []
    by_name = [item for _, item in sorted(trade.items.items())]
    kept = tuple(_offer(trade, item) for item in by_name if item not in left)
    for item in by_name:
        loop = []
        while item in left:
            loop.append(Receipt(_offer(trade, item), _offer(trade, item := left.pop(item))))
        loops += [tuple(loop)] if loop else []
    return ClearedTrade(tuple(loops), kept, clearing.cost(clearing.chosen), frozenset(trade.file.options))


def _offer(trade: MathTrade, number: int) -> Offer:
    wanted = trade.lists[number]
    return Offer(wanted.item, trade.file.title(wanted.item), wanted.user and trade.owners[number].name)


def receipts_of(trade: MathTrade, items: Iterable[int], receipts: Receipts) -> tuple[Receipt, ...]:
    return tuple(Receipt(_offer(trade, item), _offer(trade, receipts[item])) for item in items if item in receipts)


def changed_lines(trade: MathTrade, rewriter: Rewriter, hiding: Hiding) -> tuple[ChangedLine, ...]:
    lines = []
    for number, hidden in sorted(hiding, key=lambda change: change[0]):
        wanted = trade.lists[number]
        wants = tuple(
            WrittenWant(word, trade.file.title(word.partition("=")[0]), rewriter.is_hidden(word, hidden))
            for word in trade.file.words(wanted.wants)
        )
        before, after = rewriter.line(number), rewriter.line(number, hidden)
        lines.append(ChangedLine(wanted.line, _offer(trade, number), wants, before, after))
    return tuple(lines)
