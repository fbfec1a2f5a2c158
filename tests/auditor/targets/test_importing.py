"""A target is imported as the user's Python would import it."""

import os
import py_compile
import sys

import pytest

from auditor import audit
from mechanisms import InputError


def telling(expression, top="", inside="pass"):
    return (
        f"from mechanisms import *\n{top}\n@mechanism\ndef rule(m):\n    {inside}\n    raise Declined({expression})\n"
    )


RELATIVE = telling("f'{__name__} {WHO}'", inside="from .core import WHO")
CORE = "WHO = 'mine'"


@pytest.mark.parametrize(
    ("file", "code", "packages", "said"),
    [
        ("rule.py", telling("__name__"), [], "rule"),
        ("a/my-rule.py", telling("WHO", "from core import WHO"), [], "mine"),
        ("a/rule.v2.py", telling("WHO", "from core import WHO"), [], "mine"),
        ("a/time.py", telling("time.time() > 0", "import time"), [], "True"),
        ("pkg/rule.py", RELATIVE, ["pkg"], "pkg.rule mine"),
        ("pkg/__init__.py", RELATIVE, [], "pkg mine"),
        ("pkg/rule.py", telling("WHO", "from core import WHO"), ["pkg"], "mine"),
        ("src/pkg/sub/rule.py", RELATIVE, ["src/pkg", "src/pkg/sub"], "pkg.sub.rule mine"),
        ("space/rule.py", RELATIVE, [], "space.rule mine"),
        ("src/space/pkg/rule.py", telling("__name__", "import space.pkg.core"), ["src/space/pkg"], "space.pkg.rule"),
        ("strategies/rule.py", telling("WHO", "from .core import WHO"), ["strategies"], "mine"),
    ],
)
def test_a_file_has_its_real_name_and_finds_its_neighbours(project, file, code, packages, said):
    core = os.path.join(os.path.dirname(file), "core.py")
    project.write({file: code, core: CORE} | {f"{package}/__init__.py": "" for package in packages})
    assert project.says(file) == said


def test_the_path_is_in_pythons_order(project):
    project.write({f"{where}/core.py": f"WHO = {where!r}" for where in ("site-packages", "src", "near")})
    project.write({f"{where}/rule.py": telling("WHO", "from core import WHO") for where in ("near", "far")})
    project.write({"site-packages/dataclasses.py": "1 / 0"})
    sys.path[:] = [str(project.folder / "src"), *sys.path, str(project.folder / "site-packages")]
    assert [project.says(target) for target in ("near/rule.py", "far/rule.py", "far.rule:rule")] == [
        "near",
        "src",
        "src",
    ]


def test_each_target_has_a_process_of_its_own(project):
    for name in ("v1", "v2"):
        core = f"from mechanisms import mechanism\nrule = mechanism(name={name!r})(lambda m: [])"
        project.write({f"{name}/main.py": "from core import rule", f"{name}/core.py": core})
    assert [subject.name for subject in project.subjects("v1/main.py", "v2/main.py")] == ["v1", "v2"]


def test_files_named_like_libraries_win_for_the_user_and_break_nothing_of_ours(project):
    names = ["trace", "random", "fractions", "statistics", "types", "pickle", "json", "hypothesis", "queue"]
    project.write({f"{name}.py": CORE for name in names} | {"mechanisms.py": "1 / 0", "reports/__init__.py": "1 / 0"})
    project.write({"select.py": CORE})
    project.write(
        {
            "rule.py": f"""
                import {", ".join(names)}
                from mechanisms import lookup, mechanism

                @mechanism(claims={{"strategyproof"}})
                def rule(market):
                    import random
                    assert {" == ".join(f"{name}.WHO" for name in names)}
                    return lookup("static")(market)
            """
        }
    )
    record = audit("rule.py", agents=2, one_each=True, engine=["exhaustive", "sample"], jobs=1)
    assert (record.exit_code, record.mechanisms[0].result("feasible").verdict) == (0, "holds")


SPAWNING = """
    import multiprocessing
    from mechanisms import Declined, mechanism

    def work():
        from core import WHO
        return WHO

    @mechanism
    def rule(market):
        with multiprocessing.get_context({method!r}).Pool(1) as pool:
            raise Declined(pool.apply(work))
"""


@pytest.mark.parametrize(
    ("file", "method"), [("rule.py", "spawn"), ("rule.py", "forkserver"), ("mechanisms.py", "spawn")]
)
def test_child_processes_import_the_same_code_despite_stale_bytecode(project, file, method):
    project.write({f"a/{file}": SPAWNING.format(method=method), "a/core.py": "WHO = 'old'"})
    core = project.folder / "a/core.py"
    cached = py_compile.compile(core, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    before = core.stat()
    core.write_text("WHO = 'new'")
    os.utime(core, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert project.says(f"a/{file}") == "new"
    assert os.path.exists(cached)


@pytest.mark.parametrize("text", ["WHO = 'old'", "WHO = 'longer'"])
def test_bytecode_that_is_right_or_that_python_sees_through_keeps_its_cache(project, monkeypatch, text):
    monkeypatch.delenv("PYTHONPYCACHEPREFIX", raising=False)
    project.write({"rule.py": telling("'PYTHONPYCACHEPREFIX' in os.environ", "import core, os")})
    (core := project.folder / "core.py").write_text("WHO = 'old'")
    py_compile.compile(core, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    before = core.stat()
    core.write_text(text)
    os.utime(core, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert project.says("rule.py") == "False"


def test_an_edit_during_the_audit_changes_nothing(project):
    code = "from mechanisms import mechanism\n@mechanism\ndef rule(m):\n    import core\n    return core.ANSWER"
    project.write({"rule.py": code, "core.py": "ANSWER = []"})
    options = {"agents": 2, "one_each": True, "jobs": 1}
    record = audit("greedy", "rule.py", progress=lambda _: project.write({"core.py": "ANSWER = 0"}), **options)
    assert record.exit_code == 0
    assert audit("rule.py", **options).exit_code == 1


def test_a_missing_module_is_named(project):
    with pytest.raises(InputError, match=r"absent:rule: .* No module named 'absent'"):
        project.subjects("absent:rule")


def test_a_worker_loads_a_file_without_the_libraries_that_are_slow_to_import(project):
    project.write({"rule.py": telling("")})
    code = """
        import os, sys
        before = set(sys.modules)
        from auditor.targets import needs, sources, subjects
        sources.InFile("rule.py", os.path.abspath("rule.py"), os.getcwd(), "rule").load()
        print(sorted({"hashlib", "pathlib", "shlex", "shutil", "subprocess"} & (sys.modules.keys() - before)))
    """
    project.write({"worker.py": code})
    assert project.python("worker.py") == "[]"
