"""The docs' examples, run in order as a reader would.

A block whose first line is `# name` is a file. In a `console` block, each command must print the lines under it, with
`...` for any text. A `pycon` block is a doctest, and a `python` block is run.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import auditor
import mechanisms
import reports
import strategies
from auditor.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples/README.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(console|py)", p.read_text())], ids=lambda p: p.name
)
def test_examples_do_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    Path("examples").symlink_to(ROOT / "examples")
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if file := re.match(r"# (\w+\.\w+)\n", text):
            Path(file[1]).write_text(text[file.end() :])
        elif language == "python":
            exec(text, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "console":
            for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, *shown = entry.splitlines()
                done = subprocess.run(shlex.split(command), capture_output=True, text=True)
                for line in shown:
                    assert re.search(".*".join(map(re.escape, line.split("..."))), done.stdout), done


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_flag_and_public_name_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    commands = [typer.main.get_command(app)]
    for command in commands:
        commands += getattr(command, "commands", {}).values()
    flags = {flag for command in commands for option in command.params for flag in option.opts if flag.startswith("--")}
    assert [flag for flag in flags if flag not in manual] == []
    public = [name for package in (auditor, mechanisms, reports, strategies) for name in package.__all__]
    assert [name for name in public if f"`{name}`" not in (ROOT / "docs/api.md").read_text()] == []
