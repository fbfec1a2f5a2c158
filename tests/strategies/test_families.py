import json

import pytest

from mechanisms import InputError, Setting, replay
from strategies.families import claim_3_2, figure_1, proposition_4_2, theorem_4_1, theorem_c_1, token_rings


def test_figure_1_is_the_known_market(data):
    assert figure_1().to_json() == json.loads((data / "markets" / "figure-1.json").read_text())


@pytest.mark.parametrize("demand", [1, 2, 3])
def test_sizes_follow_the_parameters(demand):
    assert claim_3_2(demand).want_count == demand * (demand + 1)
    assert len(theorem_4_1(demand).agents) == 2 * demand + demand * (demand + 1) * (demand**2 + demand) // 2
    assert theorem_4_1(demand).max_demand == theorem_c_1(demand, 4).max_demand == demand
    assert theorem_c_1(demand, 4).want_count == demand + 3 * demand**2
    assert len(proposition_4_2(demand + 3).agents) == demand + 3


@pytest.mark.parametrize("demand", [3, 4])
def test_token_rings_stay_within_l_wants_and_one_item_each(demand):
    market = token_rings(demand, rings=3, size=5, tail=2, greedy_gate=(1, 1))
    assert Setting(one_each=True, max_wants=demand).admits(market) and not market.has_copies
    assert len(market.agents) == 3 * (5 + (demand - 1) * 4)


def test_the_extra_want_closes_a_giant_cycle():
    giant = [("i2", "j2.1"), ("i2.1", "j2.2"), ("i2.2", "j2'")]
    assert list(replay(theorem_4_1(2, tail=2, greedy_agent=1), [giant]).owns["i2"]) == ["j2.1"]
    giant = [("i1", "p1'"), ("p1", "p2'"), ("p2", "c")]
    assert list(replay(proposition_4_2(5, extra_want=True), [giant]).owns["p2"]) == ["c"]


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: claim_3_2(0), "demand=0"),
        (lambda: theorem_4_1(2, greedy_agent=2), "greedy_agent=2"),
        (lambda: theorem_4_1(2, tail=0, greedy_agent=0), "tail=0"),
        (lambda: proposition_4_2(3, extra_want=True), "n=3"),
        (lambda: token_rings(3, rings=2, size=2), "size=2"),
        (lambda: token_rings(3, 2, 3, tail=1, greedy_gate=(1, 3)), "greedy_gate="),
        (lambda: theorem_c_1(2, 1), "d=1"),
    ],
)
def test_bad_parameters_are_named(build, named):
    with pytest.raises(InputError, match=named):
        build()
