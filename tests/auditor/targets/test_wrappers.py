"""Decorators above `@mechanism`."""

import sys

import pytest

from auditor.targets.wrappers import as_mechanism, mechanisms_of

PRELUDE = """
import functools
from mechanisms import Declined, lookup, mechanism

def bare(function):
    return lambda market: ["outer"]  if function else None

def polite(function):
    return functools.wraps(function)(lambda market: ["outer"])

def forgetful(function):
    return lambda market: ["outer"]

class Counting:
    def __init__(self, function):
        self.function = function

    def __call__(self, market):
        return ["outer"]

claimed = mechanism(claims={"pareto"})
"""


def module_of(project, code):
    project.write({f"{project.folder.name}.py": PRELUDE + code})
    sys.path.insert(0, str(project.folder))
    return __import__(project.folder.name)


@pytest.mark.parametrize(
    "decorators",
    ["polite", "bare", "forgetful", "Counting", "functools.cache polite", "functools.partial bare", "bare Counting"],
)
def test_the_outermost_is_called_and_the_claims_count(project, decorators):
    above = "".join(f"@{name}\n" for name in decorators.split())
    module = module_of(project, f"{above}@claimed\ndef rule(m): return []\n@mechanism\ndef other(m): return []")
    found = mechanisms_of(module)
    assert list(found) == ["rule", "other"]
    for mechanism in (found["rule"], as_mechanism(module.rule)):
        assert (mechanism.name, mechanism.claims, mechanism(None)) == ("rule", {"feasible", "pareto"}, ["outer"])


def test_using_a_mechanism_is_not_claiming_what_it_claims(project):
    module = module_of(project, "@claimed\ndef rule(m): return []\nmine = bare(rule)\nours = bare(lookup('static'))")
    assert as_mechanism(module.mine).claims == as_mechanism(module.ours).claims == {"feasible"}
    assert list(mechanisms_of(module)) == ["rule"]


def test_a_partial_is_audited_beside_its_mechanism(project):
    module = module_of(project, "@claimed\ndef rule(m, k=1): return k\nwide = functools.partial(rule, k=2)")
    found = [(each.name, each(None), "pareto" in each.claims) for each in mechanisms_of(module).values()]
    assert found == [("rule", 1, True), ("wide", 2, True)]


def test_a_mechanism_that_no_name_holds_is_audited(project):
    code = """
KEPT = []
def make(k):
    @claimed
    def rule(m): raise Declined(k)
    return rule
KEPT += [make(1), make(2)]

@KEPT.append
@claimed
def swallowed(m): raise Declined(3)

class Rules:
    @staticmethod
    @claimed
    def inside(m): raise Declined(4)
"""
    project.write({"wrapped.py": PRELUDE + code})
    assert [project.says(subject.target) for subject in project.subjects("wrapped.py")] == ["1", "2", "3", "4"]


def test_an_entry_point_may_be_wrapped(project):
    points = "[swapaudit.mechanisms]\nplugged = wrapped:rule\nrule = wrapped\n"
    project.write(
        {"plug-1.dist-info/METADATA": "Name: plug\nVersion: 1\n", "plug-1.dist-info/entry_points.txt": points}
    )
    code = (
        "def loud(f):\n    def outer(m): raise Declined('outer')\n    return outer\n@loud\n@claimed\ndef rule(m): ..."
    )
    project.write({"wrapped.py": PRELUDE + code})
    sys.path.append(str(project.folder))
    assert ["pareto" in subject.claims for subject in project.subjects("plugged", "rule")] == [True, True]
    assert project.says("rule") == "outer"


def test_a_plain_function_has_no_claims_that_were_once_made_for_it_or_its_name(project):
    code = "def plain(m): return []\nclaimed(plain)\n@claimed\ndef rule(m): return []\ndef rule(m): return []"
    module = module_of(project, code)
    assert as_mechanism(module.plain).claims == as_mechanism(module.rule).claims == {"feasible"}


def test_what_a_factory_elsewhere_makes_for_the_file_is_the_files_own(project):
    project.write({"factory.py": PRELUDE + "def make(): return mechanism(name='made', claims={'pareto'})(len)"})
    code = "import factory\nbase = factory.make()\nmine = bare(base)\nstatic = lookup('static')\nown = claimed(sorted)"
    module = module_of(project, code)
    assert list(mechanisms_of(module)) == ["base", "own"]
    assert as_mechanism(module.mine).claims == {"feasible"}
