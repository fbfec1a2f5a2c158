"""A property of the user's own is searched, confirmed, shrunk and replayed like a built-in one."""

from pathlib import Path

import pytest

from auditor import assert_case, assert_claims, audit
from mechanisms import Declined, InputError, Lottery, check, mechanism
from mechanisms.solvers.static import largest
from strategies.families import claim_3_2, figure_1

CORE = f"{Path(__file__).resolve().parents[3] / 'examples/core.py'}:core"
THREE = {"agents": 3, "one_each": True}


@check
def swaps_only(market, execution):
    """Every cycle is a swap."""
    return "a cycle has more than two agents" if any(len(cycle) > 2 for cycle in execution) else None


def test_a_required_check_is_shrunk_reported_and_replayed(desk):
    (desk.folder / "fair.py").write_text(
        "def short(market, execution):\n"
        "    '''No cycle is long.'''\n"
        "    return '<b>too long</b>' if any(len(cycle) > 2 for cycle in execution) else None"
    )
    done = desk.run("audit", "static", "--require", "fair.py:short", "--property", "short", "--agents", 4, "--one-each")
    result = desk.results()["short"]
    assert (done.returncode, result["meaning"], result["check"]) == (1, "No cycle is long.", "fair.py:short")
    assert len(result["counterexample"]["market"]["agents"]) == 3
    assert "<b>too" not in (desk.folder / "swapaudit-report/index.html").read_text()
    assert desk.run("replay", "swapaudit-report/audit.json").returncode == 1
    assert desk.run("replay", "swapaudit-report/audit.json", "--target", "cycles-2").returncode == 0


def test_a_claimed_check_serves_the_assertions(desk):
    with pytest.raises(AssertionError, match="swaps_only is violated"):
        assert_claims(mechanism(claims={swaps_only})(largest), **THREE)
    assert (
        assert_claims("cycles-2", require=[swaps_only], **THREE).mechanisms[0].result("swaps_only").verdict == "holds"
    )
    with pytest.raises(AssertionError, match="swaps_only is violated"):
        assert_case("static", swaps_only, figure_1())


def test_each_outcome_of_a_lottery_is_checked():
    record = audit(lambda market: Lottery.uniform([[], largest(market)]), require=swaps_only, market=figure_1())
    assert record.mechanisms[0].result("swaps_only").verdict == "violated"


@pytest.mark.parametrize(
    ("said", "words"), [(lambda: 1 / 0, "raises ZeroDivisionError"), (lambda: False, "returns False"), (exit, "exits")]
)
def test_a_check_that_fails_is_undecided_and_never_blames_the_mechanism(said, words):
    def shaky(market, execution):
        return said() if market.want_count == 3 else None

    record = audit("static", require=[shaky], properties=["shaky"], **THREE)
    assert [result.verdict for result in record.mechanisms[0].results] == ["holds", "undecided"]
    assert record.exit_code == 2 and words in record.mechanisms[0].notes[0]


def test_a_check_may_decline_a_market():
    def modest(market, execution):
        if market.want_count == 6:
            raise Declined("too dense")

    assert audit("static", require=[modest], **THREE).mechanisms[0].result("modest").verdict == "not-found"


def test_the_core():
    def verdict(target, **options):
        return audit(target, require=CORE, properties=["core"], **options).mechanisms[0].result("core").verdict

    assert (verdict("static", market=claim_3_2(2)), verdict("optimal", **THREE)) == ("violated", "holds")


def test_a_check_cannot_take_a_built_in_name():
    def pareto(market, execution):
        return None

    with pytest.raises(InputError, match="name of a built-in property"):
        audit("static", require=[pareto])
