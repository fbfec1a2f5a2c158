"""The trading graphs of a proof."""

from markupsafe import Markup

from reports.html.focus import Edge, edges_of, edges_used, part_to_draw
from reports.html.graph import Stage
from reports.synthesis import Proof


def figures(proof: Proof) -> list[Markup]:
    """Each market on one shared layout, with the edges marked that the first market has and it lacks."""
    markets = [shown.market for shown in proof.markets]
    edges = [set(edges_of(market, market.agents)) for market in markets]
    disputed = sorted(set.union(*edges) - set.intersection(*edges))
    trades = [edges_used(shown.market, shown.options[0].execution) for shown in proof.markets]
    liars = sorted({edge.agent for edge in disputed})
    stage = Stage(part_to_draw(markets, trades, disputed, liars))
    drawn = []
    for market, own in zip(markets, edges, strict=True):
        marks: dict[Edge, str] = dict.fromkeys(sorted(edges[0] - own), "hidden")
        drawn.append(stage.draw(market, {}, marks, {edge.agent for edge in edges[0] ^ own}))
    return drawn
