"""A function that is passed from Python is audited as it is at the call."""

import functools
import importlib
import random
import sqlite3
import sys
from unittest import mock

import pytest

from mechanisms import Declined, InputError

CORE = """
    import dataclasses, enum, functools, threading
    NOBODY, LOW, HIGH = object(), object(), object()
    MODE, LIMIT, TABLE, LOCK, POOL = LOW, 1, {"k": 1, "names": {"a", "b", "c"}}, threading.Lock(), None

    class Kind(enum.Enum):
        ONE = 1

    @dataclasses.dataclass
    class Solver:
        depth: int = 1
        WIDTH = 1

        def size(self):
            return self.depth * self.WIDTH

    SOLVER = Solver()

    def partner(default=NOBODY):
        return default

    @functools.cache
    def helper():
        return 1
"""
RULE = """
    import random
    import core
    from core import NOBODY, TABLE, partner
    from mechanisms import Declined, mechanism

    def looked_up(table=TABLE):
        return table["k"]

    @mechanism
    def rule(market):
        import lazy
        with core.LOCK:
            assert partner() is NOBODY and core.POOL is None and core.Kind(1) is core.Kind.ONE
        mode = {core.LOW: 1, core.HIGH: 2}[core.MODE]
        seen = core.LIMIT, looked_up(), core.SOLVER.size(), core.helper(), mode, lazy.VALUE, random.choice([1])
        raise Declined("".join(map(str, seen)))
"""


@pytest.fixture
def modules(project):
    project.write({"core.py": CORE, "rules.py": RULE, "lazy.py": "VALUE = 1"})
    sys.path.insert(0, str(project.folder))
    return [importlib.import_module(name) for name in ("rules", "core", "lazy")]


def here(function):
    with pytest.raises(Declined) as said:
        function(None)
    return str(said.value)


def test_an_untouched_function_goes_by_reference(project, modules):
    rule = modules[0].rule
    (subject,) = project.subjects(rule)
    assert project.says(rule) == here(rule) == "1111111"
    assert subject.target == "rules.py:rule" and len(subject.source.source.parcel.data) < 100


def test_what_the_caller_has_changed_goes_along(project, modules, monkeypatch):
    rules, core, lazy = modules
    core.LIMIT, core.TABLE["k"], core.MODE, lazy.VALUE = 2, 2, core.HIGH, 2
    core.SOLVER.depth, core.Solver.WIDTH, core.helper = 2, 3, lambda: 2
    monkeypatch.setattr(random, "choice", lambda options: 2)
    assert project.says(rules.rule) == here(rules.rule) == "2262222"


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("core.py", "return 1", "return 7"),
        ("core.py", "self.depth * self.WIDTH", "7"),
        ("core.py", "ONE = 1", "ONE = 7"),
        ("core.py", "import dataclasses", "import absent, dataclasses"),
        ("lazy.py", "VALUE", "def"),
        ("rules.py", "def rule(", "str = hex\n    def other("),
        ("rules.py", "import random", "import os; os._exit(1)"),
    ],
)
def test_an_edit_since_the_import_is_not_what_is_audited(project, modules, file, old, new):
    texts = {"core.py": CORE, "rules.py": RULE.replace("@mechanism\n", "\n"), "lazy.py": "VALUE = 1"}
    project.write({file: texts[file].replace(old, new)})
    assert project.says(modules[0].rule) == "1111111"


def test_what_cannot_go_along_is_never_passed_over_in_silence(project, modules):
    rules, core, _ = modules
    with (
        mock.patch.object(core, "helper", sqlite3.connect("").cursor),
        pytest.raises(InputError, match="helper differs"),
    ):
        project.says(rules.rule)
    core.POOL = sqlite3.connect("")
    with pytest.warns(UserWarning, match=r"core\.POOL differs"):
        assert project.says(rules.rule) == "1111111"


def test_a_local_function_shares_objects_with_the_modules_that_it_uses(project, modules):
    nobody, partner, seed = modules[1].NOBODY, modules[1].partner, random.seed

    def rule(market):
        seed(1)
        raise Declined(f"{partner() is nobody} {random.random() == random.Random(1).random()}")

    assert project.says(rule) == "True True"


def test_a_script_may_spawn_its_own_functions(project):
    script = """
        import multiprocessing
        from auditor import audit
        from mechanisms import Market

        def work():
            return []

        def rule(market):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                return pool.apply(work)

        if __name__ == "__main__":
            market = Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]})
            print(audit(rule, market=market, properties=["feasible"], jobs=1).exit_code)
    """
    project.write({"script.py": script})
    assert project.python("script.py") == "0"


def test_a_lone_module_whose_class_was_edited_is_not_imported(project):
    code = """
        import enum
        from mechanisms import Declined
        Kind = enum.Enum("Kind", {"ONE": 1})
        def rule(market):
            raise Declined(sorted([Kind.ONE.value]))
    """
    project.write({"lone.py": code})
    sys.path.insert(0, str(project.folder))
    rule = importlib.import_module("lone").rule
    project.write({"lone.py": code.replace(": 1", ": 2").replace("import enum", "import enum; sorted = len")})
    assert project.says(rule) == "[1]"


def test_state_that_pickle_does_not_see_goes_along(project):
    code = """
        import contextvars, functools, threading, types
        from mechanisms import Declined
        LOCAL, VARIABLE = threading.local(), contextvars.ContextVar("v", default=1)
        settings = functools.cache(lambda: types.SimpleNamespace(depth=1))
        def rule(market):
            raise Declined(f"{settings().depth} {getattr(LOCAL, 'depth', 1)} {VARIABLE.get()}")
    """
    project.write({"lone.py": code})
    sys.path.insert(0, str(project.folder))
    lone = importlib.import_module("lone")
    lone.settings().depth = lone.LOCAL.depth = 2
    lone.VARIABLE.set(2)
    assert project.says(lone.rule) == "2 2 2"


def test_a_local_cache_keeps_what_can_be_sent(project):
    opened = functools.cache(lambda kind: sqlite3.connect("") if kind == "database" else [])

    def rule(market):
        raise Declined(f"{opened('database').total_changes} {opened('list')}")

    opened("database"), opened("list").append(1)
    with pytest.warns(UserWarning, match="has cached what cannot be sent"):
        assert project.says(rule) == "0 [1]"


@pytest.mark.parametrize("name", ["core.helper", "core.POOL", "random.choice"])
def test_a_mock_is_refused_by_that_name(project, modules, name):
    with mock.patch(name, return_value=1), pytest.raises(InputError, match=r"a mock, .* plain function"):
        project.says(modules[0].rule)


def test_a_script_runs_once_and_its_settings_go_along(project):
    script = """
        import dataclasses, decimal, multiprocessing, pickle, sys, warnings
        from auditor import audit
        from mechanisms import Market
        print(__name__, file=open("runs", "a"))
        NOBODY = object()

        @dataclasses.dataclass
        class Node:
            depth: int

        ROOT = Node(3000)

        def down(depth):
            return depth and down(depth - 1)

        def rule(market):
            assert down(pickle.loads(pickle.dumps(ROOT)).depth) == 0 and {}.get(1, NOBODY) is NOBODY
            assert str(decimal.Decimal(1) / 3) == "0.33" and multiprocessing.get_start_method() == "spawn"
            warnings.warn("passed over", FutureWarning)
            try:
                warnings.warn("raised")
            except UserWarning:
                return []

        if __name__ == "__main__":
            sys.setrecursionlimit(5000)
            decimal.getcontext().prec = 2
            multiprocessing.set_start_method("spawn")
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", FutureWarning)
            market = Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]})
            print(audit(rule, market=market, properties=["feasible"], jobs=1).exit_code)
    """
    project.write({"script.py": script})
    assert project.python("script.py") == "0"
    assert (project.folder / "runs").read_text() == "__main__\n"
