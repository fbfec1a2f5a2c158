"""A check never runs with a module of the mechanism's in place of its own."""

import importlib
import sys

import pytest

from auditor.sandbox.process import Sandbox
from auditor.targets.subjects import subject_for
from mechanisms import InputError

CHECK = "def small(market, execution): return None\n"


def described(project, *checks):
    with Sandbox() as sandbox:
        return [each.name for each in subject_for("mech/rule.py:rule", sandbox, project.folder, checks).checks]


@pytest.fixture(autouse=True)
def files(project):
    project.write({"mech/rule.py": "def rule(market):\n import util", "mech/util.py": "", "qa/util.py": ""})
    project.write({"qa/inner.py": "from util import LIMIT", "mech/random.py": ""})


@pytest.mark.parametrize(
    "line", ["import util", "def later():\n import inner", "__import__('ut' + 'il')", "import random"]
)
def test_a_name_with_two_meanings_is_refused(project, line):
    project.write({"qa/checks.py": CHECK + line})
    with pytest.raises(InputError, match=r"a check needs .*/(util|random).py .* means .*mech/(util|random).py"):
        described(project, "qa/checks.py:small")


def test_so_it_is_for_a_check_that_is_a_module_or_a_function(project):
    project.write({"util.py": CHECK})
    with pytest.raises(InputError, match="a check needs"):
        described(project, "util:small")
    sys.path.insert(0, str(project.folder))
    with pytest.raises(InputError, match="a check needs"):
        described(project, importlib.import_module("util").small)


def test_names_that_no_check_imports_may_repeat(project):
    project.write({"qa/rule.py": CHECK + "import json, own", "qa/own.py": ""})
    project.write({"qb/util/__init__.py": "", "qb/util/a.py": "", "qb/util/b.py": "from . import a\nother = len"})
    assert described(project, "qa/rule.py:small", "qb/util/b.py:other") == ["len", "small"]
