"""What a worker on another machine is sent."""

import importlib
import shutil
import sys

import pytest

from auditor.sandbox.process import Sandbox
from auditor.targets.files import fingerprint
from auditor.targets.shipping import shipped
from auditor.targets.subjects import subject_for
from auditor.tasks.single_call import _call
from mechanisms import Market

FILES = {
    "code/pkg/__init__.py": "",
    "code/pkg/rule.py": """
        from mechanisms import Declined, mechanism
        SUFFIX = ""

        @mechanism
        def rule(market):
            from .core import WORD
            import far
            raise Declined(WORD + far.WORD + SUFFIX)
    """,
    "code/pkg/core.py": "import pathlib\nWORD = pathlib.Path(__file__).with_name('word.txt').read_text()",
    "code/pkg/word.txt": "near",
    "code/lib/far.py": "WORD = 'far'",
}


@pytest.fixture
def rules(project):
    project.write(FILES)
    sys.path[:0] = [str(project.folder / "code"), str(project.folder / "code/lib")]
    return importlib.import_module("pkg.rule")


@pytest.mark.parametrize("target", ["code/pkg/rule.py", "pkg.rule:rule", None])
def test_a_shipped_mechanism_needs_nothing_from_the_users_disk(project, rules, target):
    rules.SUFFIX = "!"
    source = shipped(project.subjects(target or rules.rule)[0].source)
    shutil.rmtree(project.folder / "code")
    del sys.path[:2]
    with Sandbox() as sandbox:
        assert sandbox.run(_call, source, Market({}, {}), 60).what == "nearfar" + "!" * (target is None)


def test_the_fingerprint_follows_a_changed_global_and_a_checks_file(project, rules):
    def taken():
        with Sandbox() as sandbox:
            return fingerprint(subject_for(rules.rule, sandbox, project.folder, ["demands.py:fair"]).source)

    project.write({"demands.py": "def fair(market, execution): return None"})
    first, again = taken(), taken()
    rules.SUFFIX = "!"
    changed = taken()
    project.write({"demands.py": "def fair(market, execution): return 'no'"})
    assert first == again and len({first, changed, taken()}) == 3
