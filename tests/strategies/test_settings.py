"""Markets and lies are built inside a setting."""

import random

import pytest

from mechanisms import Setting, lookup
from mechanisms.lottery import as_lottery
from mechanisms.misreport import reported
from mechanisms.solvers.dynamic import utility_bounds
from strategies import Scope
from strategies.kinds import KINDS, kinds_of
from strategies.lies import AnsweredMarket, Coalitions, Splits, shake
from strategies.shapes import corner_of, nearby_market, scope_market, shaped_market

SETTINGS = ["one-each", "max-wants=1", "max-wants=3", "one-each,max-wants=2,max-cycle=2"]
in_each_setting = pytest.mark.parametrize("setting", [*map(Setting.parse, SETTINGS)], ids=SETTINGS)


@in_each_setting
def test_markets_are_built_inside_the_setting(setting):
    rng = random.Random(0)
    shaped = [shaped_market(rng, True, 12, setting) for _ in range(150)]
    made = [nearby_market(rng, market, setting) for market in shaped]
    made += [corner_of(rng, market, 4, 3, setting) for market in shaped]
    made += [scope_market(rng, scope, setting) for scope in (Scope(5), Scope(4, 4), Scope(3, 5), Scope(4, 2)) * 10]
    assert all(map(setting.admits, shaped + made))
    assert sum(bool(lookup("static")(market)) for market in shaped) > 100


@in_each_setting
def test_lies_are_drawn_inside_the_setting(setting):
    rng, kinds = random.Random(0), set()
    for _ in range(100):
        market = shaped_market(rng, setting=setting)
        answered = AnsweredMarket(market, as_lottery(lookup("static")(market)), utility_bounds(market), False, setting)
        pair = Coalitions((1, 2))
        lies = [draw(answered, market.agents, tuple(KINDS), rng) for draw in (pair.draw, pair.undo, Splits().draw)]
        assert all(setting.admits(reported(market, lie)) for lie in [*lies, shake(answered, rng)])
        kinds.update(kinds_of(market, lies[0]))
    assert kinds == ({"hide-demand", "fake-demand"} if setting.one_each else set(KINDS))
