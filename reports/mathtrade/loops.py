"""A cleared trade in TradeMaximizer's layout, which organisers' tools read, and as JSON."""

from typing import Any

from reports.mathtrade.record import ClearedTrade, Offer
from reports.phrases import plain

_WIDEST = 60


def result_lines(trade: ClearedTrade) -> list[str]:
    """The loops, then the summary and the totals that the file's options do not hide."""
    options = trade.options

    def shown(offer: Offer) -> str:
        parts = [offer.name] if offer.user is None else [f"({offer.user})", offer.name]
        text = " ".join(reversed(parts) if "SORT-BY-ITEM" in options else parts)
        return plain(text if "CASE-SENSITIVE" in options else text.upper())

    receipts = [receipt for loop in trade.loops for receipt in loop]
    offers = [*trade.kept, *(receipt.given for receipt in receipts)]
    width = min(_WIDEST, max(len(shown(offer)) for offer in offers))
    lines = [f"TRADE LOOPS ({trade.trades} total trades):", ""]
    for loop in trade.loops:
        lines += [*(f"{shown(r.given):{width}} receives {shown(r.received)}" for r in loop), ""]
    if "HIDE-SUMMARY" not in options:
        taker = {receipt.received: shown(receipt.given) for receipt in receipts}
        summary = [
            f"{shown(r.given):{width}} receives {shown(r.received):{width}} and sends to {taker[r.given]}"
            for r in receipts
        ]
        if "HIDE-NONTRADES" not in options:
            summary += [f"{shown(offer):{width + 12}} does not trade" for offer in trade.kept]
        lines += [f"ITEM SUMMARY ({trade.trades} total trades):", "", *sorted(summary), ""]
    lines.append(f"Num trades  = {trade.trades} of {len(offers)} items ({trade.trades / len(offers):.1%})")
    if "HIDE-STATS" not in options:
        sizes = sorted(map(len, trade.loops), reverse=True)
        lines += [
            f"Total cost  = {trade.cost}" + (f" (avg {trade.cost / trade.trades:.2f})" if sizes else ""),
            f"Num groups  = {len(sizes)}",
            " ".join(["Group sizes =", *map(str, sizes)]),
            f"Sum squares = {sum(size * size for size in sizes)}",
        ]
    return lines


def result_json(trade: ClearedTrade) -> dict[str, Any]:
    """Names are as the file spells them."""
    loops = [
        [
            {"user": r.given.user, "item": r.given.name, "receives": r.received.name, "from": r.received.user}
            for r in loop
        ]
        for loop in trade.loops
    ]
    return {"trades": trade.trades, "cost": trade.cost, "loops": loops}
