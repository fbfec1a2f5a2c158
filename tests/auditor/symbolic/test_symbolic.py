import subprocess
import sys
from functools import cache
from itertools import combinations, product
from zlib import crc32

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

from auditor.symbolic import allows, departure, search
from auditor.symbolic.encoding import Encoding
from mechanisms import InputError, Market, Misreport, StaticRule, utility
from mechanisms.solvers.static import cycles_of, heaviest
from strategies.drawn import markets
from strategies.families import figure_1
from strategies.kinds import KINDS, all_misreports, edited, kinds_of, possible_edits
from strategies.names import unheard_names
from strategies.scopes import Scope

ALL = tuple(KINDS)


def number(*words):
    return crc32(repr(words).encode()) >> 8


def signed(agent, item):
    return number(agent, item) % 4 - 1


RULES = {
    "static": StaticRule(),
    "untied": StaticRule(ties=None),
    "signed": StaticRule(signed, lambda agent, item: number(item, agent) % 3),
    "signed-untied": StaticRule(signed, None),
    "zero": StaticRule(lambda agent, item: 0, lambda agent, item: item),
    "zero-untied": StaticRule(lambda agent, item: 0, None),
    "negative-untied": StaticRule(lambda agent, item: -1, None),
    "distinct-untied": StaticRule(lambda agent, item: 1 + number(agent, item), None),
    "huge-untied": StaticRule(lambda agent, item: 10**30 + (agent == "a"), None),
}
each_rule = pytest.mark.parametrize("rule", RULES.values(), ids=RULES)


def subsets(things):
    return [chosen for size in range(len(things) + 1) for chosen in combinations(things, size)]


@cache
def static_sets(market):
    """The used edges of every static execution."""
    trades = [
        [
            [(agent, item) for agent in takers + givers]
            for takers in subsets([agent for agent in market.agents if item in market.wants[agent]])
            for givers in combinations(market.owners[item], len(takers))
        ]
        for item in market.items
    ]
    found = [frozenset(edge for trade in chosen for edge in trade) for chosen in product(*trades)]
    return [
        used
        for used in found
        if not any(sum(1 if i in market.wants[a] else -1 for b, i in used if b == a) for a in market.agents)
    ]


@cache
def allowed_sets(rule, market):
    """The rule's definition, word for word."""
    weights = {used: sum(rule.weight(a, i) for a, i in used if i in market.wants[a]) for used in static_sets(market)}
    best = [used for used in weights if weights[used] == max(weights.values())]
    if rule.ties is None:
        return set(best)
    order = sorted(product(market.agents, market.items), key=lambda edge: (rule.ties(*edge), edge))
    return {max(best, key=lambda used: [edge in used for edge in order])}


def pays(rule, market, lie):
    def utilities(seen):
        return [utility(market, cycles_of(seen, used), lie.agent) for used in allowed_sets(rule, seen)]

    return max(utilities(lie.applied(market))) > min(utilities(market))


def reports(scope, market, agent, kinds, copies):
    """Every misreport over the scope's items and the unheard-of ones, built without the kinds' own lists of items."""
    items = (*scope.item_names, *unheard_names(scope.item_names))
    for sides in product("-ow", repeat=len(items)):
        lie = Misreport(agent, *([i for i, side in zip(items, sides, strict=True) if side == s] for s in "ow"))
        mixed = set(kinds_of(market, [lie]))
        if mixed and mixed <= set(kinds) and (copies or not lie.applied(market).has_copies):
            yield lie


def check_refutation(rule, scope, kinds, copies, agent, answer):
    market, lie = answer.market, answer.misreport
    assert lie.agent == scope.agent_names[agent]
    assert market.agents == scope.agent_names and not market.has_copies
    assert set() < set(kinds_of(market, [lie])) <= set(kinds)
    assert copies or not lie.applied(market).has_copies
    assert allows(rule, market, answer.truthful) and allows(rule, lie.applied(market), answer.lying)
    assert utility(market, answer.lying, lie.agent) > utility(market, answer.truthful, lie.agent)


@each_rule
@pytest.mark.parametrize("scope", [Scope(3), Scope(2, 2)], ids=str)
def test_search_agrees_with_brute_force(rule, scope):
    for agent, kinds in zip([0, 1, 0, 1, scope.agents - 1], [*((kind,) for kind in ALL), ALL], strict=True):
        name, copies = scope.agent_names[agent], agent > 0
        manipulable = any(
            pays(rule, market, lie) for market in scope.markets() for lie in all_misreports(market, name, kinds, copies)
        )
        answer = search(rule, scope, kinds, copies, agent, None)
        assert answer.status == ("refuted" if manipulable else "proved")
        if manipulable:
            check_refutation(rule, scope, kinds, copies, agent, answer)


@pytest.mark.parametrize("name", ["untied", "signed-untied", "distinct-untied"])
def test_each_liar_gets_its_own_verdict_with_several_items(name):
    rule, scope, kinds = RULES[name], Scope(3, 3), ("hide-supply",)
    everything = list(scope.markets())
    for agent, liar in enumerate(scope.agent_names):
        lies = ((market, lie) for market in everything for lie in all_misreports(market, liar, kinds))
        manipulable = any(pays(rule, market, lie) for market, lie in lies)
        answer = search(rule, scope, kinds, False, agent, None)
        assert answer.status == ("refuted" if manipulable else "proved")
        if manipulable:
            check_refutation(rule, scope, kinds, False, agent, answer)


def models(encoding, *sets):
    """Every value that the sets of edges can take."""
    found = set()
    flags = [flag for edges in sets for side in (edges.owns, edges.wants) for flag in side.values()]
    while encoding.solver.check() == z3.sat:
        model = encoding.solver.model()
        found.add(tuple(frozenset(side) for edges in sets for side in edges.chosen(model)))
        encoding.exclude(*(flag == model.eval(flag, model_completion=True) for flag in flags))
    return found


def as_edges(market):
    return tuple(frozenset((a, item) for a in side for item in side[a]) for side in (market.owns, market.wants))


@pytest.mark.parametrize("scope", [Scope(3), Scope(2, 2), Scope(1, 2)], ids=str)
def test_the_symbolic_market_ranges_over_exactly_the_scope(scope):
    encoding = Encoding(scope)
    assert models(encoding, encoding.true_market()) == set(map(as_edges, scope.markets()))


@pytest.mark.parametrize("copies", [False, True])
@pytest.mark.parametrize("kinds", [ALL, ALL[:2], ALL[1:3], ALL[3:], (ALL[0], ALL[3])], ids="+".join)
@pytest.mark.parametrize(("scope", "index"), [(Scope(2), 3), (Scope(2, 2), 13)], ids=str)
def test_the_symbolic_report_ranges_over_exactly_the_misreports(scope, index, kinds, copies):
    encoding, market = Encoding(scope), scope.market(index)
    truth = encoding.true_market()
    encoding.solver.add(encoding.equals(truth, market))
    found = models(encoding, encoding.misreported(truth, "a", kinds, copies))
    assert found == {as_edges(lie.applied(market)) for lie in reports(scope, market, "a", kinds, copies)}
    assert found >= {as_edges(lie.applied(market)) for lie in all_misreports(market, "a", kinds, copies)}


@each_rule
@settings(max_examples=12)
@given(draws=st.data())
def test_the_symbolic_execution_ranges_over_exactly_what_the_rule_allows(rule, draws):
    """A proof would be empty if the formula shut out an execution, so this holds it to all of them, with copies too."""
    scope = draws.draw(st.sampled_from([Scope(4), Scope(3, 4)]))
    market = scope.market(draws.draw(st.randoms(use_true_random=True)).randrange(scope.size))
    edit = draws.draw(st.sampled_from(possible_edits(market, "b", ALL, copies=True)))
    lie = edited(market, "b", [edit]) or edited(market, "b", [("fake-demand", "zz-new")])
    encoding = Encoding(scope)
    truth = encoding.true_market()
    told = encoding.misreported(truth, "b", ALL, copies=True)
    encoding.solver.add(encoding.equals(truth, market), encoding.equals(told, lie.applied(market)))
    found = models(encoding, encoding.execution(truth, rule), encoding.execution(told, rule))
    expected = product(allowed_sets(rule, market), allowed_sets(rule, lie.applied(market)))
    assert {(given | got, lie_given | lie_got) for given, got, lie_given, lie_got in found} == set(expected)


@given(market=markets(min_agents=2, max_agents=4, copies=True), draws=st.data())
def test_a_static_execution_pays_its_count_only_if_its_edges_are_true(market, draws):
    """The two facts that the encoding rests on: how utility is found, and that unheard-of items never trade."""
    edits = draws.draw(st.lists(st.sampled_from(possible_edits(market, "a", ALL, copies=True)), max_size=4))
    seen = lie.applied(market) if (lie := edited(market, "a", edits)) else market
    for used in static_sets(seen):
        gave, got = ({i for a, i in used if a == "a" and i in side["a"]} for side in (seen.owns, seen.wants))
        value = utility(market, cycles_of(seen, used), "a")
        assert value == len(got) if gave <= market.owns["a"] and got <= market.wants["a"] else value < 0
        assert {item for _, item in used} <= set(market.items)


def test_avoid_leads_through_every_refutation_and_never_to_a_proof():
    rule, scope, kinds = RULES["zero-untied"], Scope(3), ("hide-demand",)
    seen = []
    while (answer := search(rule, scope, kinds, False, 0, None, seen)).status == "refuted":
        seen.append((answer.market, answer.misreport))
    lies = [(market, lie) for market in scope.markets() for lie in all_misreports(market, "a", kinds)]
    assert answer.status == "unknown"
    assert len(seen) == len(set(seen)) > 1
    assert set(seen) == {(market, lie) for market, lie in lies if pays(rule, market, lie)}


@pytest.mark.parametrize("scope", [Scope(1), Scope(1, 1), Scope(5), Scope(3, 3), Scope(4, 4)], ids=str)
def test_static_is_proved_for_every_liar(scope):
    assert {search(StaticRule(), scope, ALL, True, agent, 5_000).status for agent in range(scope.agents)} == {"proved"}


@pytest.mark.parametrize("effort", [0, 5])
def test_too_little_effort_proves_nothing(effort):
    assert search(StaticRule(), Scope(6), ALL, True, 3, effort).status == "unknown"


def test_a_search_repeats_itself():
    assert len({search(RULES["untied"], Scope(4, 4), ALL, True, 1, 5_000) for _ in range(3)}) == 1


def test_a_liar_outside_the_scope_is_refused():
    with pytest.raises(InputError, match="agent=-1"):
        search(StaticRule(), Scope(3), ALL, True, -1, None)


@each_rule
@settings(max_examples=25)
@given(market=markets(min_agents=2, max_agents=4, copies=True))
def test_departure_and_allows_match_the_definition(rule, market):
    allowed = allowed_sets(rule, market)
    for used in {*static_sets(market)[:12], *allowed}:
        execution = [[*cycle[1:], cycle[0]] for cycle in reversed(cycles_of(market, used))]
        found = departure(rule, market, execution)
        assert allows(rule, market, execution) == (found is None) == (used in allowed)
        assert found is None or allows(rule, market, found.expected)


def test_a_departure_says_what_is_wrong():
    tied = Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {"a": ["y", "z"], "b": ["x"], "c": ["x"]})
    with_c = [[("a", "z"), ("c", "x")]]
    assert departure(StaticRule(), tied, with_c).reason == "it breaks a tie the wrong way: the rule has a receive y"
    fond_of_b = StaticRule(lambda agent, item: 5 if agent == "b" else 1)
    assert departure(fond_of_b, tied, with_c).reason == "its weight is 2 where the rule reaches 6"
    dynamic = [[("b", "y"), ("c", "x")], [("a", "x"), ("c", "z")]]
    found = departure(RULES["untied"], figure_1(), dynamic)
    assert found.reason == "c passes on x after receiving it, but the rule is static"
    assert found.expected == heaviest(figure_1())
    assert not allows(RULES["untied"], figure_1(), dynamic)
    assert not allows(RULES["untied"], figure_1(), [[("a", "y"), ("b", "z")]])


def test_importing_loads_neither_z3_nor_networkx():
    script = "import sys, auditor.symbolic; print({'z3', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
