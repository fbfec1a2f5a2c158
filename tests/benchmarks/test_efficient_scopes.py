"""The quick listings of whole scopes, on scopes that `synthesize` decides too."""

import pytest

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.domain import Domain
from auditor.synthesis.formula import Formula
from benchmarks import efficient_scopes
from benchmarks.efficient_scopes import with_any_items, with_one_each
from mechanisms import Setting
from strategies import Scope

CASES = [(with_one_each, Scope(4)), (with_any_items, Scope(3, 4))]


@pytest.fixture(autouse=True)
def a_small_sample(monkeypatch):
    monkeypatch.setattr(efficient_scopes, "SAMPLED", 200)


@pytest.mark.parametrize("max_wants", [None, 2])
def test_every_market_of_the_scope_has_a_row(max_wants):
    domain = Domain.of_scope(Scope(3, 4), setting=Setting(max_wants=max_wants))
    codec = domain.codec

    def shapes(markets):
        return {codec.items_sorted(codec.trim(market))[0] for market in markets}

    assert shapes(efficient_scopes._markets(codec)) == shapes(domain.markets(int))


@pytest.mark.parametrize(("method", "scope"), CASES)
def test_a_mechanism_is_found(method, scope):
    assert method(scope, Allowance())


@pytest.mark.parametrize(("method", "scope"), CASES)
def test_a_table_that_rewards_hiding_is_rejected(monkeypatch, method, scope):
    monkeypatch.setattr(Formula, "_forbid_hiding", lambda self, truth: None)
    with pytest.raises(AssertionError, match="gains by"):
        method(scope, Allowance())
