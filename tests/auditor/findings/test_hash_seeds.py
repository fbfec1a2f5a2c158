import pytest

from auditor.findings.hash_seeds import further_seeds
from auditor.targets.sources import InFile, Named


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
def test_further_seeds_are_for_code_that_may_use_sets(tmp_path, code, varied):
    (tmp_path / "rule.py").write_text(code)
    assert bool(further_seeds(InFile("rule.py", str(tmp_path), str(tmp_path)), [str(tmp_path / "rule.py")])) == varied


def test_code_that_cannot_be_read_gets_them_and_our_own_does_not():
    assert (bool(further_seeds(InFile("rule.py", ".", "."), [])), further_seeds(Named("static"), [])) == (True, ())
