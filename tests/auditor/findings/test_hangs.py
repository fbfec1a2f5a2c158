"""An endless loop is a hang at any small size; code that is merely slow is not."""

import sys

import pytest

from auditor import Command, assert_case, audit
from mechanisms import Market


def ring(size):
    """A cycle of that many agents, beside a swap."""
    owns = {f"a{n}": [f"x{n}"] for n in range(size)} | {"b": ["y"], "c": ["z"]}
    return Market(owns, {f"a{n}": [f"x{(n + 1) % size}"] for n in range(size)} | {"b": ["z"], "c": ["y"]})


def feasibility(target, market):
    return audit(target, market=market, properties=["feasible"], timeout=1, budget=300).mechanisms[0].result("feasible")


@pytest.mark.parametrize("loop", ["while True: pass", "time.sleep(600)", "sum(range(10**15))"])
def test_a_loop_that_needs_five_agents_is_a_hang(desk, loop):
    rule = desk.write(f"""
        def rule(market):
            if any(len(cycle) >= 5 for cycle in largest(market)):
                {loop}
            return largest(market)
    """)
    example = feasibility(f"{rule}:rule", ring(7)).counterexample
    assert (len(example.market.agents), example.market.want_count, example.size) == (5, 5, "minimal")
    assert "no answer within" in example.sentence and example.original.market == ring(7)
    if loop.startswith("while"):
        with pytest.raises(AssertionError, match="feasible is violated"):
            assert_case(f"{rule}:rule", "feasible", example.market, timeout=1)


def test_a_program_that_loops_hangs_too(desk):
    (desk.folder / "program.py").write_text(
        "import json, sys, time\n"
        "for line in sys.stdin:\n"
        "    time.sleep(600 * (len(json.loads(line)['agents']) >= 5))\n"
        "    print('[]')"
    )
    example = feasibility(Command(f"{sys.executable} -uS program.py"), ring(4)).counterexample
    assert len(example.market.agents) == 5


@pytest.mark.parametrize(
    "work",
    [
        "sum(1 for _ in itertools.permutations(market.agents))",
        "sum(1 for _ in range(8 ** max(map(len, largest(market)), default=0)))",
    ],
    ids=["in the agents", "in the longest cycle"],
)
def test_brute_force_is_not_accused(desk, work):
    rule = desk.write(f"""
        import itertools
        def rule(market):
            {work}
            return largest(market)
    """)
    assert feasibility(f"{rule}:rule", ring(10)).verdict == "undecided"
