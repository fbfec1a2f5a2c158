"""From numbered lists to the names and titles that reports show."""

from collections.abc import Iterable

from auditor.formats.wantlist_rules import MathTrade
from auditor.mathtrade.clearing import Clearing, Receipts
from auditor.mathtrade.lies import Hiding
from auditor.mathtrade.rewriting import Rewriter
from mechanisms.wording import counted
from reports.mathtrade.record import ChangedLine, ClearedTrade, Offer, Receipt, WrittenWant


def cleared(clearing: Clearing) -> ClearedTrade:
    """The best trade that names pick. Each loop begins with its first name, and the loops are in that order."""
    trade = clearing.trade
    columns = clearing.first_by_names(clearing.best)
    left, loops = clearing.receipts(columns), []
    by_name = [item for _, item in sorted(trade.items.items())]
    kept = tuple(offer(trade, item) for item in by_name if item not in left)
    for item in by_name:
        loop = []
        while item in left:
            loop.append(Receipt(offer(trade, item), offer(trade, item := left.pop(item))))
        loops += [tuple(loop)] if loop else []
    return ClearedTrade(tuple(loops), kept, clearing.cost(columns), frozenset(trade.file.options))


def notice_given_up(clearing: Clearing) -> None:
    """Say so if the file's options make the best trades smaller than the largest."""
    if clearing.may_give_up_trades:
        best, largest = len(clearing.receipts(clearing.first_by_names(clearing.best))), clearing.largest()
        if best < largest:
            clearing.trade.file.source.notice(
                f"NONTRADE-COST is {clearing.priorities.nontrade_cost:,}, so dearer trades are given up. "
                f"That leaves {counted(best, 'trade')} of the {largest:,} that the lists allow."
            )


def offer(trade: MathTrade, number: int) -> Offer:
    wanted = trade.lists[number]
    return Offer(wanted.item, trade.file.title(wanted.item), wanted.user and trade.owners[number].name)


def receipts_of(trade: MathTrade, items: Iterable[int], receipts: Receipts) -> tuple[Receipt, ...]:
    return tuple(Receipt(offer(trade, item), offer(trade, receipts[item])) for item in items if item in receipts)


def changed_lines(trade: MathTrade, rewriter: Rewriter, hiding: Hiding) -> tuple[ChangedLine, ...]:
    lines = []
    for number, hidden in sorted(hiding, key=lambda change: change[0]):
        wanted = trade.lists[number]
        wants = tuple(
            WrittenWant(word, trade.file.title(word.partition("=")[0]), rewriter.is_hidden(word, hidden))
            for word in trade.file.words(wanted.wants)
        )
        before, after = rewriter.line(number), rewriter.line(number, hidden)
        lines.append(ChangedLine(wanted.line, offer(trade, number), wants, before, after))
    return tuple(lines)
