"""One mechanism gives one record, however its project is laid out."""

import json
import site
import sys
import venv

CORE = """
def swaps(market):
    for a in market.agents:
        for b in market.agents:
            gets, gives = market.wants[a] & market.owns[b], market.wants[b] & market.owns[a]
            if gets and gives and len(market.wants[a]) == 1:
                return [[(a, min(gets)), (b, min(gives))]]
    return []
"""
RULE = """
from mechanisms import mechanism

@mechanism(claims={"strategyproof"})
def rule(market):
    %s
    return swaps(market)
"""
STALE = "def swaps(market): return []"
SPAWNING = """
import multiprocessing
from functools import cache

@cache
def pool():
    return multiprocessing.get_context("spawn").Pool(1)
"""
OPTIONS = 'agents=3, one_each=True, properties=["strategyproof"], jobs=1, timeout=60, out="out"'
AUDIT = f"from auditor import audit; audit(%s, {OPTIONS})"


def test_every_layout_gives_the_same_record(project, monkeypatch):
    def record(*words):
        project.python(*words)
        text = (project.folder / "out/audit.json").read_text()
        (project.folder / "out/audit.json").unlink()
        found = json.loads(text, object_hook=lambda found: {k: v for k, v in found.items() if k != "seconds"})
        return {key: value for key, value in found["mechanisms"][0].items() if key != "target"}

    def package(folder, core=CORE):
        files = {"__init__.py": "", "rule.py": RULE % "from .core import swaps", "core.py": core}
        return {f"{folder}/{name}": code for name, code in files.items()}

    venv.create(project.folder / "env", symlinks=True)
    packages = f"env/lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"
    ours = "".join(f"{folder}\n" for folder in [*sys.path, *site.getsitepackages()] if folder.startswith("/"))
    project.write({f"{packages}/ours.pth": ours, f"{packages}/editable.pth": str(project.folder / "checkout")})
    project.write(package("pkg") | package("src/app") | package(f"{packages}/app", STALE) | package("checkout/lib"))
    project.write({"script/rule.py": RULE % "from core import swaps", "script/core.py": CORE})
    project.write({"spawning.py": SPAWNING + CORE + RULE % "return pool().apply(swaps, [market])"})
    project.write({"test_it.py": f"from app.rule import rule\ndef test_it():\n    {AUDIT % 'rule'}"})
    monkeypatch.setattr(sys, "executable", str(project.folder / "env/bin/python"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")

    script = record("-c", AUDIT % "'script/rule.py'")
    assert [result["verdict"] for result in script["results"] if result["property"] == "strategyproof"] == ["violated"]
    assert record("-c", AUDIT % "'pkg/rule.py'") == script
    assert record("-m", "pytest", "-o", "pythonpath=src", "test_it.py") == script
    assert record("-c", AUDIT % "'lib.rule:rule'") == script
    assert record("-c", CORE + RULE % "pass" + AUDIT % "rule") == script  # as in a notebook, the code has no file
    assert record("-c", AUDIT % "'spawning.py'") == script
