"""Whether an execution is one that a declared rule allows: a fast check, and a plain one that shares no solver."""

from dataclasses import dataclass

from mechanisms.errors import InvalidExecution
from mechanisms.execution import Execution, FrozenExecution, is_static, replay, traded, transfers
from mechanisms.market import Market
from mechanisms.rule import StaticRule, unit_weight
from mechanisms.solvers.static import exact_weight, heaviest, in_tie_order
from mechanisms.wording import counted


@dataclass(frozen=True)
class Departure:
    """How an execution breaks a rule."""

    reason: str
    """A clause about the execution, such as "it makes 2 exchanges where the rule makes 3"."""
    expected: FrozenExecution
    """An execution that the rule allows."""


def departure(rule: StaticRule, market: Market, execution: Execution) -> Departure | None:
    """How a valid execution breaks the rule, if it does. Only the edges used count, not how they are cut into cycles.

    >>> departure(StaticRule(), Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]}), []).reason
    'it makes 0 exchanges where the rule makes 2'
    """
    expected = heaviest(market, rule)
    if execution == expected:
        return None
    for cycle in execution:
        for _, item, giver in transfers(cycle):
            if item not in market.owns[giver]:
                return Departure(f"{giver} passes on {item} after receiving it, but the rule is static", expected)
    weight, best = _weight(rule, execution), _weight(rule, expected)
    if weight < best:
        if rule.weight is unit_weight:
            return Departure(f"it makes {counted(weight, 'exchange')} where the rule makes {best:,}", expected)
        return Departure(f"its weight is {weight:,} where the rule reaches {best:,}", expected)
    if rule.ties is None or not (differing := traded(execution) ^ traded(expected)):
        return None
    # The rule's choice is first in the order, so it uses the first edge on which the two differ.
    agent, item = in_tie_order(sorted(differing), rule)[0]
    verb = "give" if item in market.owns[agent] else "receive"
    return Departure(f"it breaks a tie the wrong way: the rule has {agent} {verb} {item}", expected)


def allows(rule: StaticRule, market: Market, execution: Execution) -> bool:
    """Whether the rule allows the execution, decided with networkx and without computing the rule's own choice.

    Another static execution differs from this one by cycles of the residual graph, where unused edges point forwards
    and used ones backwards. So the rule prefers another exactly if one such cycle adds weight, or adds none and has an
    unused edge as its first in the order of ties.
    """
    import networkx as nx

    try:
        replay(market, execution)
    except InvalidExecution:
        return False
    if not is_static(market, execution):
        return False
    used = traded(execution)
    arcs = {}
    for agent in market.agents:
        for item in market.wants[agent]:
            arcs[agent, item] = ("agent", agent), ("item", item), -exact_weight(rule.weight, agent, item)
        for item in market.owns[agent]:
            arcs[agent, item] = ("item", item), ("agent", agent), 0
    for edge in used:
        tail, head, cost = arcs[edge]
        arcs[edge] = head, tail, -cost
    root = ("root", "")
    residual: nx.DiGraph[tuple[str, str]] = nx.DiGraph()
    residual.add_weighted_edges_from(arcs.values())
    residual.add_weighted_edges_from([(root, node, 0) for node in residual])
    residual.add_node(root)
    try:
        distance = nx.single_source_bellman_ford_path_length(residual, root)
    except nx.NetworkXUnbounded:
        return False
    if (ties := rule.ties) is None:
        return True
    # With no cycle of negative cost, those of cost 0 are the cycles of arcs that lie on shortest paths.
    level = {edge: (tail, head) for edge, (tail, head, cost) in arcs.items() if distance[tail] + cost == distance[head]}
    later = nx.DiGraph(list(level.values()))
    for edge in sorted(level, key=lambda edge: (ties(*edge), edge)):
        tail, head = level[edge]
        later.remove_edge(tail, head)
        if edge not in used and nx.has_path(later, head, tail):
            return False
    return True


def _weight(rule: StaticRule, execution: Execution) -> int:
    return sum(exact_weight(rule.weight, agent, item) for cycle in execution for agent, item in cycle)
