from pathlib import Path

import pytest

from auditor.sandbox.process import Sandbox
from auditor.targets.subjects import SubjectCheck, subject_for
from mechanisms import InputError, check, mechanism

CHECKS = '''
@check
def quiet(market, execution):
    """Nobody
    trades.

    More."""

def plain(market, execution):
    return None
'''
RULE = """
from demands import quiet

@mechanism(claims={"strategyproof", quiet})
def rule(market):
    return []
"""


@pytest.fixture
def described(desk):
    desk.write(CHECKS, "demands.py")
    desk.write(RULE)
    with Sandbox() as sandbox:
        yield lambda target, *checks: subject_for(target, sandbox, Path.cwd(), checks)


def test_claimed_and_required_checks_are_described(described):
    subject = described("rule.py", "demands:plain")
    assert (subject.target, subject.claims) == ("rule.py:rule", {"feasible", "strategyproof", "quiet"})
    assert subject.checks == (
        SubjectCheck("plain", "", "demands:plain", required=True),
        SubjectCheck("quiet", "Nobody trades.", "demands.py:quiet", required=False),
    )


def test_a_check_that_is_claimed_and_required_is_one(described):
    checks = described("rule.py", "demands.py:quiet").checks
    assert checks == (SubjectCheck("quiet", "Nobody trades.", "demands.py:quiet", required=True),)


def test_a_function_serves_as_a_check(described):
    def local(market, execution):
        """Anything goes."""

    assert described("static", local).checks == (SubjectCheck("local", "Anything goes.", None, required=True),)


def test_two_checks_of_one_name_are_refused(described):
    def quiet(market, execution):
        return "no"

    def other(market, execution):
        return None

    other.__name__ = "quiet"
    with pytest.raises(InputError, match='two different checks are named "quiet"'):
        described("rule.py", quiet)
    with pytest.raises(InputError, match='two different checks are named "quiet"'):
        mechanism(claims={check(quiet), check(other)})(len)
