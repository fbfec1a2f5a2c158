import pytest

from auditor.formats import read_market
from auditor.mathtrade.executions import broken_rules
from mechanisms.solvers.static import largest


@pytest.mark.parametrize("pooled", [False, True])
def test_the_notice_comes_just_when_the_trades_are_not_the_files(small_trade, tmp_path, pooled):
    path, outcomes = tmp_path / "wants.txt", set()
    for seed in range(150):
        trade = small_trade(seed, wants=4)
        path.write_text(trade.text)
        execution = largest(read_market(path, pool_users=pooled).market)
        # Pooled, a trade says only which user gets each item.
        taker = {name: user if pooled else name for user, name in trade.lists}
        allowed = [{(taker[given], received) for given, received in pairs} for pairs in trade.trades()]
        is_valid = {step for cycle in execution for step in cycle} in allowed
        assert (broken_rules(str(path), [execution], pooled) is None) == is_valid, trade.text
        outcomes.add(is_valid)
    assert outcomes == {True, False}


def test_passing_an_item_on_breaks_the_rule_of_one_round(tmp_path):
    (path := tmp_path / "wants.txt").write_text("(u) A : B C\n(v) B : A\n(w) C : B")
    notice = broken_rules(str(path), [[[("A", "B"), ("B", "A")], [("A", "C"), ("C", "B")]]], pooled=False)
    assert 'For 1 user, an item is passed on again: "u".' in notice
