from pathlib import Path

import pytest

from auditor.findings.hash_seeds import further_seeds
from auditor.sandbox.process import Sandbox
from auditor.targets.subjects import subject_for


def loaded(target, folder):
    with Sandbox() as sandbox:
        return subject_for(target, sandbox, folder)


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    (file := tmp_path_factory.mktemp("project") / "rule.py").write_text("def rule(market): return []")
    return loaded("rule.py:rule", file.parent)


@pytest.mark.parametrize(
    ("code", "varied"),
    [
        ("import itertools, mechanisms\nmechanism(claims={'pareto'})(lambda m: m.wants['a'] & m.owns['b'])", False),
        ("FIELDS = {'agent', 'item'}", True),
        ("x = {a for a in y}", True),
        ("x = list(set(y))", True),
        ("x = one.keys() - other", True),
        ("import networkx", True),
    ],
)
def test_further_seeds_are_for_code_that_may_use_sets(subject, tmp_path, code, varied):
    (tmp_path / "module.py").write_text(code)
    assert bool(further_seeds(subject, [str(tmp_path / "module.py")])) == varied


def test_code_that_cannot_be_read_gets_them_and_our_own_does_not(subject):
    assert (bool(further_seeds(subject, [])), further_seeds(loaded("static", Path.cwd()), [])) == (True, ())
