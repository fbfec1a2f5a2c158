"""What the kidney formats share: altruists, and notices of what a market leaves out of a pool."""

from collections import Counter
from collections.abc import Collection, Mapping

from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market
from mechanisms.wording import counted, listed


def with_chains(
    source: MarketFile, owns: Mapping[str, list[str]], wants: Mapping[str, Collection[str]], altruists: Collection[str]
) -> Market:
    """The market in which each altruist wants every pair's item, so that a chain is a cycle, as in PrefLib's pools."""
    ends = [item for agent, items in owns.items() if agent not in altruists for item in items]
    source.check_size(len(owns), len(ends) * len(altruists))
    return source.market(owns, {**wants, **dict.fromkeys(altruists, ends)})


def tell_of_altruists(source: MarketFile, market: Market, altruists: Collection[str]) -> None:
    """Give notice that welfare counts what altruists receive, though that is no transplant."""
    if not altruists:
        return
    who = "1 receiver is an altruist" if len(altruists) == 1 else f"{len(altruists):,} receivers are altruists"
    source.notice(
        f"{who} ({listed(map(quoted, altruists), most=4)}). An altruist gives a kidney and needs none: what it "
        "receives only closes its chain. So the transplants in the pool are the welfare less 1 for each altruist "
        f"that trades, and at most {counted(len(market.agents) - len(altruists), 'transplant')} here."
    )


def tell_of_edges(source: MarketFile, weights: Mapping[str, int], repeats: int, zero_closes: bool = False) -> None:
    """Give notice of weights and repeated edges. `weights` counts the edges by their weight as it is written."""
    values = Counter[float]()
    for weight, edges in weights.items():
        values[float(weight)] += edges
    remarks = []
    if values.keys() - {1}:
        chains = f", also {values[0]:,} of weight 0, which close an altruist's chain"
        remarks.append(f"weights are left out: every edge is one want{chains if zero_closes and values[0] else ''}")
    if repeats:
        remarks.append(f"dropped {counted(repeats, 'repeated edge')}")
    if remarks:
        source.notice("; ".join(remarks) + ".")
