"""The packed search and its formula, each against the definitions in plain code."""

import random
from itertools import combinations, permutations, product

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.codec import MarketCodec
from auditor.synthesis.domain import Domain
from auditor.synthesis.executions import all_executions
from auditor.synthesis.formula import Formula
from auditor.synthesis.lies import DomainLies
from auditor.synthesis.outcomes import Outcomes
from auditor.synthesis.refutation import PossibleLie, refute
from mechanisms import Market, Misreport, replay, utility
from mechanisms.execution import receipts
from mechanisms.solvers.dynamic import frontier
from strategies import Scope, markets
from strategies.families import figure_1
from strategies.kinds import KINDS, kinds_of

small_markets = markets(min_agents=2, max_agents=4, copies=True).filter(lambda market: market.want_count <= 9)
KIND_SETS = [kinds for size in range(1, 5) for kinds in combinations(KINDS, size)]


def packed(market):
    codec = MarketCodec(market.agents, market.items)
    return codec, codec.pack(market)


def footprint(market, execution):
    """The edges that an execution uses, as a market."""
    after = replay(market, execution)
    return Market(
        {a: market.owns[a] - after.owns[a] for a in market.agents},
        {a: market.wants[a] - after.wants[a] for a in market.agents},
    )


@given(markets(max_agents=7, copies=True))
def test_trimming_keeps_the_edges_inside_components(market):
    graph = nx.DiGraph()
    graph.add_edges_from((("agent", a), ("item", x)) for a in market.agents for x in market.wants[a])
    graph.add_edges_from((("item", x), ("agent", a)) for a in market.agents for x in market.owns[a])
    component = {node: at for at, nodes in enumerate(nx.strongly_connected_components(graph)) for node in nodes}
    inside = [
        {a: [x for x in side[a] if component["agent", a] == component["item", x]] for a in market.agents}
        for side in (market.owns, market.wants)
    ]
    codec, bits = packed(market)
    assert codec.unpack(bits) == market
    assert codec.unpack(codec.trim(bits)) == Market(*inside)


@given(small_markets, st.booleans())
def test_outcomes_are_those_of_the_plain_listing(market, efficient):
    codec, bits = packed(market)
    edges = codec.wants | codec.owns
    outcomes = Outcomes(codec, edges, efficient, Allowance())

    def outcome(execution):
        return tuple(receipts(market, execution).values()), codec.pack(footprint(market, execution)) & edges

    expected = {outcome(execution) for execution in all_executions(market)}
    assert {utilities for utilities, _ in expected} >= set(best := frontier(market, 1000))
    assert set(outcomes.of(bits)) == {each for each in expected if not efficient or each[0] in best}
    assert all(outcome(outcomes.execution(bits, each)) == each for each in outcomes.of(bits))


@pytest.mark.parametrize("scope", [Scope(3), Scope(2, 3), Scope(1, 2)])
def test_a_scopes_domain_is_the_scope(scope):
    domain = Domain.of_scope(scope)
    listed = list(domain.markets(int))
    assert len(listed) == scope.size
    assert set(map(domain.codec.unpack, listed)) == set(scope.markets())
    assert all(market in domain for market in listed)


@given(small_markets.filter(lambda market: market.want_count <= 6), st.sampled_from(KIND_SETS[:5]))
def test_trimmed_markets_are_reached_without_listing_the_others(market, kinds):
    domain = Domain.around([market], kinds)
    assert set(domain.markets(domain.codec.trim)) == set(map(domain.codec.trim, domain.markets(int)))


def possible_lies(choices, kinds):
    """Every lie between the markets, by the definition."""
    for (truth, true), (report, told) in permutations(enumerate(choices), 2):
        liars = [a for a in true.agents if true.with_report(a, told.owns[a], told.wants[a]) == told]
        if liars and set(kinds_of(true, [Misreport(a := liars[0], told.owns[a], told.wants[a])])) <= set(kinds):
            worth = [[utility(true, execution, a) for execution in choices[market]] for market in (true, told)]
            yield PossibleLie(a, truth, report, "", *worth)


@pytest.mark.parametrize("kinds", KIND_SETS, ids="+".join)
def test_the_formula_is_satisfiable_exactly_when_the_definition_is(kinds):
    """Real requirements rarely conflict on so few markets, so each market is allowed some outcomes at random."""
    # a can be served in two ways, with either of its items: which items change hands decides who can fake.
    root = Market({"a": ["w", "x"], "b": ["y", "z"]}, {"a": ["y", "z"], "b": ["w", "x"]})
    lesser = [root.with_report("a", list(owns), list(wants)) for owns in ("wx", "w") for wants in ("yz", "y", "z")]
    domain, rng, answers = Domain.around(lesser, kinds), random.Random(0), set()
    codec, lies = domain.codec, DomainLies(domain, kinds)
    outcomes = Outcomes(codec, codec.wants | codec.owns, False, Allowance())
    everything = [m for m in domain.markets(int) if not (m ^ domain.roots[0]) & codec.reports[1]]
    for trial in range(300):
        if trial >= 20 and len(answers) == 2:
            break
        allowed = {m: outcomes.of(m) for m in everything}
        trading = [m for m in everything if len(allowed[m]) > 1]
        for market in rng.sample(trading, rng.randint(2, len(trading))):
            allowed[market] = rng.sample(allowed[market], rng.randint(1, 2))
        executions = {codec.unpack(m): [outcomes.execution(m, each) for each in allowed[m]] for m in allowed}
        argument = refute(list(map(len, executions.values())), list(possible_lies(executions, kinds)), Allowance())
        formula = Formula(allowed, lies, int, Allowance())
        solution = formula.solution()
        assert (solution is None) == (argument is not None)
        if solution is None:
            blamed = {codec.unpack(m): executions[codec.unpack(m)] for m in formula.conflict()}
            assert refute(list(map(len, blamed.values())), list(possible_lies(blamed, kinds)), Allowance())
        else:
            chosen = {codec.unpack(m): [outcomes.execution(m, each)] for m, each in solution.items()}
            assert all(lie.lying[0] <= lie.honest[0] for lie in possible_lies(chosen, kinds))
        answers.add(solution is None)
    assert answers == {True, False}


def test_only_kinds_that_stay_in_the_domain_count():
    assert Domain.of_scope(Scope(3)).kinds_inside(KINDS) == ("hide-demand", "fake-demand")
    assert Domain.around([figure_1()], ["fake-demand"]).kinds_inside(["fake-demand"]) == ()


def follow(argument, left, lies):
    """Check an argument as its reader would, and count its case splits."""
    for step in argument.steps:
        lie = lies[int(step.lie)]
        if step.floor:
            assert all(lie.lying[option] >= step.bound for option in left[step.report])
            assert all(lie.honest[option] < step.bound for option in step.ruled_out)
        else:
            assert all(lie.honest[option] <= step.bound for option in left[step.truth])
            assert all(lie.lying[option] > step.bound for option in step.ruled_out)
        left = {**left, step.target: left[step.target] - set(step.ruled_out)}
    assert left[argument.market] <= {option for option, _ in argument.cases}
    cases = [follow(case, {**left, argument.market: {option}}, lies) for option, case in argument.cases]
    return bool(cases) + sum(cases)


def test_an_argument_is_valid_and_is_found_exactly_when_no_choice_works():
    rng, splits, solvable = random.Random(0), 0, 0
    for _ in range(400):
        lies = []
        for truth, report in rng.sample(list(combinations(range(4), 2)), 5):
            # Two lies that undo each other tie the markets' options together, which bounds alone cannot follow.
            ranks = [rng.sample(range(3), 3) for _ in range(2)]
            lies.append(PossibleLie("a", truth, report, str(len(lies)), *ranks))
            if rng.random() < 0.7:
                lies.append(PossibleLie("a", report, truth, str(len(lies)), *reversed(ranks)))
        lies.append(PossibleLie("a", 0, 1, str(len(lies)), *([rng.randrange(3) for _ in range(3)] for _ in range(2))))
        works = any(
            all(lie.lying[choice[lie.report]] <= lie.honest[choice[lie.truth]] for lie in lies)
            for choice in product(range(3), repeat=4)
        )
        argument = refute([3] * 4, lies, Allowance())
        assert works == (argument is None)
        solvable += works
        splits += follow(argument, {market: {0, 1, 2} for market in range(4)}, lies) if argument else 0
    assert splits > 10 and solvable > 10
