import io
import unicodedata
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from reports import Audit, MechanismRecord, Result
from reports.terminal import plain, print_summary


def printed(audit, encoding="utf-8", **options):
    file = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_summary(audit, Console(file=file, width=80, **options))
    file.seek(0)
    return file.read()


def test_a_line_for_each_result(audit):
    lines = [" ".join(line.split()) for line in printed(audit).splitlines()]
    assert lines[:6] == [
        "Notice: The reading of other leaves out ranks.",
        "",
        "mine",
        "✓ feasible holds on all 8,000 markets of 3 agents and 3 items",
        "✗ strategyproof violated CLAIM BROKEN: d gets 1 item instead of 0 by hiding that it wants x"
        " (5 agents, 9 wants)",
        "− pareto violated (not claimed) c could get 2 items, and nobody fewer",
    ]
    assert "Note: other declined 3 markets" in lines
    assert sum("cut this search short" in line for line in lines) == 1
    assert lines[-1] == "9 claims broken, 1 claim undecided."


@pytest.mark.parametrize(("scope", "shown"), [("3 agents", "(scope: 3 agents)"), (None, "scope not recorded")])
def test_holds_never_stands_without_its_scope(scope, shown):
    audit = Audit((MechanismRecord("m", (Result("pareto", True, "holds", "fine" if scope else "", scope=scope),)),))
    assert shown in printed(audit)


def test_an_interrupted_audit_says_so(audit):
    assert printed(replace(audit, interrupted=True)).splitlines()[-1].startswith("Interrupted: 9 claims broken")


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252", "cp437"])
def test_names_stay_text_in_any_encoding(hostile, encoding):
    text = printed(hostile, encoding)
    assert "[bold red]\"'`$(touch injected)`; \\[/]" in text and r"\u202egnp\x1b[2J\x00\n\r\ud800" in text
    assert len(text.splitlines()) == len(str(hostile).splitlines())


def test_a_terminal_gets_lines_that_fit(hostile):
    text = printed(hostile, force_terminal=True, color_system=None)
    assert max(map(cell_len, text.splitlines())) <= 80 and "\x1b" not in text


@given(st.text(st.characters(exclude_categories=())))
def test_plain_text_has_no_control_characters(text):
    assert not {unicodedata.category(sign) for sign in plain(text)} & {"Cc", "Cs", "Zl", "Zp"}
    assert plain(plain(text)) == plain(text)


def test_an_audit_describes_itself_briefly(audit):
    assert repr(audit) == "<audit of 'mine', 'coin', 'other': 9 claims broken, 1 claim undecided>"
    assert str(audit).split() == printed(audit).split()
