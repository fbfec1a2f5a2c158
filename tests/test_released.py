"""What earlier releases' docs showed, run as it stood there."""

import inspect
from pkgutil import resolve_name

import pytest

SHOWN = {
    "auditor": "Command assert_case assert_claims audit read_market",
    "auditor.lab": "Lab Limits",
    "auditor.properties": "Case PROPERTIES Property",
    "auditor.synthesis": "Table",
    "mechanisms": "Cycle Declined Execution InputError InvalidExecution Lottery Market Mechanism Misreport StaticRule "
    "lookup mechanism replay utility welfare",
    "mechanisms.solvers.dynamic": "Bounds OutOfReach dictatorship frontier leftover_cycle optimum reaching upper_bound "
    "utility_bounds",
    "mechanisms.solvers.static": "heaviest",
    "mechanisms.solvers.timed": "reaching",
    "reports": "Audit Counterexample Evidence MechanismRecord Result from_json load to_json",
    "strategies": "Scope markets misreports",
    "strategies.families": "claim_3_2 figure_1 no_truthful_pareto proposition_4_2 theorem_4_1 theorem_c_1",
}


@pytest.mark.parametrize("module", SHOWN)
def test_every_released_name_can_be_imported(module):
    assert [name for name in SHOWN[module].split() if not hasattr(resolve_name(module), name)] == []


def test_a_property_can_be_judged_with_the_released_names():
    from auditor.lab import Lab, Limits
    from auditor.properties import Case, Property
    from mechanisms import lookup, welfare
    from strategies.families import figure_1

    counting = Property("count", "Counts.", lambda case, lab: lab.answer(case.market).expected(welfare))
    assert counting.judge(Case(figure_1()), Lab(lookup("static"), Limits(timeout=5))) == 3


def test_audit_takes_every_released_argument():
    released = """market format pool_users agents items one_each properties misreports engine require ratio seed budget
        timeout memory fail_fast jobs scheduler out resume progress"""
    assert set(released.split()) <= set(inspect.signature(resolve_name("auditor:audit")).parameters)
