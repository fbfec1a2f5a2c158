"""Finding the numbers and words in a mechanism's own code."""

import sys
from functools import cache, partial
from types import ModuleType

import networkx as nx
import pytest

from auditor.engines.sample.constants import constants_in, values_in_code, values_in_command
from mechanisms.solvers.static import largest

LIMIT, OPTIONS, UNUSED = 41, {"most": 42, "tiers": (43,)}, 99
config = ModuleType("config_of_the_user")
config.CAP, config.UNUSED = 44, 98


@cache
def cached(market):
    return len(market.agents) > 45


class Solver:
    WIDTH = 46

    def __init__(self):
        self.depth = 47

    def __call__(self, market):
        return [agent for agent in market.agents if agent != "sink"]

    @property
    def dangerous(self):
        raise SystemExit


def with_closure(size):
    def answer(market, most=48, *, page=49):
        """Short doc."""
        if len(market.agents) > min(LIMIT, OPTIONS["most"], config.CAP, size, 1 << 6) or cached(market):
            return Solver()(market) or answer(market)
        return nx.max_weight_matching(market) or largest(market)

    return answer


def test_code_defaults_closures_and_globals_are_followed_but_not_libraries():
    numbers, words = constants_in(values_in_code(with_closure(50)))
    assert set(numbers) == {41, 44, 48, 49, 50, 64, 42, 43, 45, 46} and set(words) == {"most", "sink"}


@pytest.mark.parametrize(
    ("function", "numbers"),
    [(Solver(), {46, 47}), (Solver().__call__, {46, 47}), (partial(cached, size=70), {45, 70}), (len, set())],
)
def test_other_callables_are_read(function, numbers):
    assert set(constants_in(values_in_code(function))[0]) == numbers


def test_a_command_gives_its_arguments_and_the_literals_of_its_scripts(tmp_path):
    (tmp_path / "a rule.js").write_text("const MAX = 1_000, w = 1n << 6, x2 = 0x30, r = 2.75; s.split('|'); v = 007;")
    line = f"{sys.executable} 'a rule.js' --most=75 missing.txt"
    assert constants_in(values_in_command(line, str(tmp_path))) == ((1000, 64, 48, 7, 75), ("|",))
