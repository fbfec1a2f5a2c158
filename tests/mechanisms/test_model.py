import os
import pickle
import subprocess
import sys
from collections import UserList, UserString, deque
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from mechanisms import InputError, InvalidExecution, Lottery, Market, Misreport, lookup, mechanism, replay, utility
from mechanisms.execution import freeze, needs, welfare
from mechanisms.misreport import expected_utility
from strategies import markets, misreports
from strategies.families import figure_1

BEST = [[("b", "y"), ("c", "x")], [("a", "x"), ("c", "z")]]


def test_figure_1_replays():
    assert replay(figure_1(), BEST) == Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {})
    assert [utility(figure_1(), BEST, agent) for agent in "abc"] == [1, 1, 2]


@pytest.mark.parametrize(
    ("execution", "words"),
    [
        (BEST[::-1], "in cycle 1, c gives x but does not hold it"),
        ([BEST[0], BEST[0]], "in cycle 2, b receives y but does not want it"),
        ([[("a", "x")]], "a gives x but does not hold it"),
        ([[("q", "x"), ("b", "y")]], "names q, who is not in the market"),
        ([[("b", "y"), ("c", "x"), ("a", "x"), ("c", "z")]], "gives x but does not hold it"),
    ],
)
def test_replay_names_the_step_that_cannot_be_made(execution, words):
    with pytest.raises(InvalidExecution, match=words):
        replay(figure_1(), execution)


def test_a_bad_trade_costs_n_times_m():
    assert utility(figure_1().with_report("c", ["y"], ["z"]), BEST, "c") == -9
    assert utility(figure_1().with_report("a", [], ["x"]), BEST, "a") == -9


def test_two_accounts_add_up():
    market = Market({"a": ["v", "w"], "b": ["x"], "c": ["y"]}, {"a": ["x", "y"], "b": ["v"], "c": ["w"]})
    lies = Misreport("a", ["v"], ["x"]), Misreport("a", ["w"], ["y"], "a2")
    answer = Lottery.uniform([[[("a", "x"), ("b", "v")], [("a2", "y"), ("c", "w")]], []])
    assert expected_utility(market, answer, "a", lies) == 1


@given(markets(max_agents=4).flatmap(lambda m: misreports(m).map(lambda lie: (m, lie.applied(m)))))
def test_needs_say_where_an_execution_is_valid(pair):
    market, other = pair
    execution = lookup("greedy")(other)
    met = all(own <= market.owns[a] and want <= market.wants[a] for a, (own, want) in needs(execution).items())
    assert met == all(utility(market, execution, agent) >= 0 for agent in market.agents)


@given(markets(copies=True))
def test_a_market_is_a_value(market):
    twin = Market(dict(reversed(market.owns.items())), {a: set(items) for a, items in market.wants.items()})
    assert len({market, twin, pickle.loads(pickle.dumps(market)), eval(repr(market))}) == 1


def test_a_market_cannot_be_changed():
    market = figure_1()
    with pytest.raises(AttributeError, match="immutable"):
        market.agents = ()
    with pytest.raises(TypeError):
        market.owns["a"] = set()
    assert not hasattr(market.wants["a"], "add")


@pytest.mark.parametrize(
    ("owns", "wants", "words"),
    [
        ({"a": ["x"]}, {"a": ["x"]}, '"a" both owns and wants "x"'),
        ({"a": "xy"}, {}, "Give a collection of names"),
        ({1: ["x"]}, {}, "Names are strings"),
        ({"a": [1]}, {}, "Names are strings"),
        ([], {}, "must map each agent"),
    ],
)
def test_bad_markets_are_refused(owns, wants, words):
    with pytest.raises(InputError, match=words):
        Market(owns, wants)


def test_a_market_displays_its_names_as_text():
    page = Market({"<script>": ["<b>"]}, {})._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page


@pytest.mark.parametrize("answer", [None, "", {}, 3, [("a", "x")], [["ax"]], [[("a", 1)]], [[("a", "x", "y")]]])
def test_nonsense_is_no_execution(answer):
    with pytest.raises(InvalidExecution):
        freeze(answer)


@pytest.mark.parametrize("chances", [[0.5, 0.5], [Fraction(1, 3)] * 2, [2, -1], []])
def test_probabilities_are_exact_and_sum_to_one(chances):
    with pytest.raises(InvalidExecution, match="probabilit"):
        Lottery((chance, []) for chance in chances)


def test_the_decorator_works_bare_and_keeps_the_function_callable():
    @mechanism
    def idle(market):
        return []

    assert (idle(figure_1()), idle.name, idle.claims, lookup("idle")) == ([], "idle", {"feasible"}, idle)
    assert mechanism(ratio=2)(len).claims == {"feasible", "approximation"}


@pytest.mark.parametrize("declaration", [{"ratio": 0.5}, {"ratio": "2"}, {"claims": {"approximation"}}, {"rule": 1}])
def test_bad_declarations_are_refused(declaration):
    with pytest.raises(InputError):
        mechanism(**declaration)(len)


def test_order_ignores_the_hash_seed_and_imports_are_light():
    code = (
        "import sys, auditor.cli; from mechanisms import Market; m = Market({'a': 'q w e r t y'.split()}, {});"
        "print(*m.owns['a'] - {'w'}, *{'numpy', 'scipy', 'z3', 'networkx', 'hypothesis', 'jinja2'} & set(sys.modules))"
    )
    for seed in "12":
        printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed})
        assert printed.split() == [b"e", b"q", b"r", b"t", b"y"]


@pytest.mark.parametrize("shape", [UserList, deque, iter, np.array, lambda steps: dict(enumerate(steps)).values()])
def test_anything_with_an_order_is_an_execution(shape):
    cycle = [("a", "y"), ("b", "x")]
    for answer in (shape([cycle]), [shape(cycle)], [list(map(shape, cycle))], [dict(cycle).items()]):
        assert freeze(answer) == (tuple(cycle),)


@pytest.mark.parametrize(
    "answer",
    ["", b"", set(), {}, UserString(""), np.array(1), [{("a", "y")}], [["ay"]], [[{"a", "y"}]], [[iter("abc")]]],
)
def test_sets_mappings_and_text_are_not(answer):
    with pytest.raises(InvalidExecution):
        freeze(answer)


def test_only_an_execution_of_plain_tuples_and_strings_is_frozen_already():
    class Name(str):
        pass

    class Pair(tuple):
        pass

    swap = (("a", "y"), ("b", "x"))
    for answer in (swap,), (swap, ()), (Pair(swap),), ((Pair(swap[0]), swap[1]),), ((swap[0], ("b", Name("x"))),):
        [cycle] = freeze(answer)
        assert cycle == swap
        assert {type(cycle), *map(type, cycle), *(type(name) for step in cycle for name in step)} == {tuple, str}
    for step in ("a",), ("a", "y", "z"), ("a", 1), (None, "y"), "ay":
        with pytest.raises(InvalidExecution):
            freeze(((step, ("b", "x")),))


@pytest.mark.parametrize("outer", [tuple, list, iter])
@pytest.mark.parametrize("inner", [iter, deque, lambda cycle: dict(cycle).items()])
def test_any_ordered_collections_are_an_execution(outer, inner):
    def execution():
        return outer([inner(cycle) for cycle in BEST])

    assert [utility(figure_1(), execution(), agent) for agent in "abc"] == [1, 1, 2]
    assert replay(figure_1(), execution()) == replay(figure_1(), BEST)
    assert welfare(execution()) == 4
