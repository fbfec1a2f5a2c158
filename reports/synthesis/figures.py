"""The trading graphs of a proof."""

from markupsafe import Markup

from reports.html.focus import Edge, edges_of, edges_used, part_to_draw
from reports.html.graph import Stage
from reports.synthesis.record import Proof


def figures(proof: Proof) -> tuple[list[Markup], bool]:
    """Each market on one shared layout, with the lies that lead to it marked; and whether they are drawn whole."""
    markets = [shown.market for shown in proof.markets]
    edges = [set(edges_of(market, market.agents)) for market in markets]
    disputed = sorted(set.union(*edges) - set.intersection(*edges))
    trades = [edges_used(shown.market, shown.options[0].execution) for shown in proof.markets]
    liars = sorted({edge.agent for edge in disputed})
    stage = Stage(part_to_draw(markets, trades, disputed, liars))
    drawn = []
    for at, market in enumerate(markets):
        marks: dict[Edge, str] = {}
        for step in proof.lies_to(at):
            marks |= {edge: "fake" if edge in edges[at] else "hidden" for edge in sorted(edges[step.truth] ^ edges[at])}
        drawn.append(stage.draw(market, {}, marks, {edge.agent for edge in marks}))
    return drawn, stage.part.whole
