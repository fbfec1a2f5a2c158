"""Code that departs from the rule that it declares."""

from benchmarks.detection.planted.blocks import by_item, ranks
from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market, StaticRule
from mechanisms.solvers.static import edges_of, first_heaviest, heaviest

THEME = Theme("rules")


def _score(agent: str, item: str) -> int:
    return 1 + sum(map(ord, agent)) % 4


@THEME.breaks("follows-rule", "a:C>KL b:L>C c:K>C", rule=StaticRule())
def key_the_wrong_way_round(market: Market) -> Execution:
    """Sorts the edges by (item, agent) where the rule says (agent, item)."""
    return heaviest(market, StaticRule(ties=by_item))


@THEME.breaks("follows-rule", "a:ELN>CH b:CH>ELO c:O>EN", rule=StaticRule())
def wants_before_offers(market: Market) -> Execution:
    """Lists all the wants and then all the owned items, where the rule sorts them together."""
    return first_heaviest(market, sorted(edges_of(market), key=lambda edge: edge[1] in market.owns[edge[0]]))


@THEME.breaks("follows-rule", "a:B>AC b:A>B c:C>B", rule=StaticRule(weight=_score))
def scores_clamped(market: Market) -> Execution:
    """Clamps the scores to the range that an earlier rule had."""
    return heaviest(market, StaticRule(weight=lambda agent, item: min(_score(agent, item), 3)))


@THEME.breaks("follows-rule", "a:> b:> c:> d:B>D e:K>H f:> g:> h:E>BK i:D>E j:H>BK", rule=StaticRule())
def ranks_sorted_as_text(market: Market) -> Execution:
    """Orders the agents by their rank from 1 as text, so that the tenth comes second."""
    rank = ranks(market)
    return first_heaviest(market, sorted(edges_of(market), key=lambda edge: str(rank[edge[0]] + 1)))
