"""The oracle's short cuts against the solvers that they spare."""

from hypothesis import given

from auditor.calls.oracle import Oracle
from mechanisms import lookup, welfare
from mechanisms.solvers.dynamic import leftover_cycle
from mechanisms.solvers.static import static_optimum
from strategies import markets


@given(markets(copies=True))
def test_trade_is_possible_where_there_is_a_cycle(market):
    assert Oracle().can_trade(market) == (leftover_cycle(market, ()) is not None)


@given(markets(copies=True))
def test_only_an_execution_as_large_as_the_static_optimum_passes_for_it(market):
    for known in (), lookup("cycles-2")(market), lookup("greedy")(market):
        upper = Oracle().static_optimum(market, known).upper
        assert max(upper, welfare(known)) == max(static_optimum(market), welfare(known))
