import io
import subprocess
import sys
import unicodedata
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from reports import Audit, MechanismRecord, Result
from reports.phrases import plain
from reports.terminal import print_summary


def printed(audit, encoding="utf-8", verbose=False, **options):
    file = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_summary(audit, Console(file=file, **{"width": 80} | options), verbose)
    file.seek(0)
    return file.read()


def test_a_line_for_each_result_and_the_scope_once(sound):
    assert printed(sound).splitlines() == [
        "static",
        "  ✓ feasible        holds",
        "  ✓ strategyproof   holds",
        "  − pareto          not claimed: c could get 1 more item, and nobody fewer (3 agents, 4 wants)",
        "  ✓ approximation   holds; worst ratio 5.41",
        "  ✓ static-optimal  holds",
        "  ✓ follows-rule    holds",
        "  Covered: all 8,000 markets of 3 agents and 3 items;",
        "           all 4,096 markets of 4 agents with one item each (strategyproof: hide-demand and fake-demand).",
        "  Proved strategyproof for the declared rule only: all 1,048,576 markets of 5 agents with one item each.",
        "  Sampled: 1,377 to 6,170 more, of up to 300 agents (strategyproof: 120).",
        "",
        "No broken claim found.",
    ]
    assert len(printed(sound)) + len("Report: swapaudit-report/index.html\n") < 800


def test_what_narrowed_the_search_stays_in_sight(audit):
    lines = [" ".join(line.split()) for line in printed(audit).splitlines()]
    assert lines[0] == "Notice: The reading of other leaves out ranks."
    assert {
        "✓ feasible holds; 3 cases not judged",
        "✗ strategyproof d gets 1 item instead of 0 by hiding that it wants x (5 agents, 9 wants)",
        "coin (cut short)",
        "? pareto undecided: the solver gave out",
        "○ strategyproof none found in 2,000 markets",
        "Note: other declined 3 markets",
    } <= set(lines)
    assert lines[-1] == "9 claims broken, 1 claim undecided."


def test_a_given_market_comes_first_and_its_findings_are_about_it(club):
    assert printed(club).splitlines()[:13] == [
        "club.csv (5 agents)",
        "  mine             4 exchanges  4 of 5 agents trade",
        "  idle         no valid answer",
        "  best found       5 exchanges  this many are possible",
        "  upper bound      8 exchanges  the setting allows no more",
        "",
        "mine (setting: one-each,max-cycle=2)",
        "  ✓ feasible       holds",
        "  ✗ strategyproof  d gets 1 item instead of 0 by hiding that it wants x (5 agents, 9 wants)",
        "                   in small: c gets 1 item instead of 0 by hiding that it wants y (3 agents, 5 wants)",
        "  ✗ nobody_out     d gets nothing",
        "  Covered: club.csv (5 agents, 9 wants).",
        "",
    ]


def test_verbose_gives_the_rest(audit, sound):
    text = " ".join(printed(replace(audit, mechanisms=audit.mechanisms + sound.mechanisms), verbose=True).split())
    for expected in (
        "✓ feasible holds, claimed: on all 8,000 markets of 3 agents and 3 items demands: It answers.",
        "✗ strategyproof violated, CLAIM BROKEN: d gets 1 item",
        "hide-supply + fake-demand + fake-supply: a gets 1 item instead of 0",
        "sample: markets of up to 12 agents; 2,000 markets, 9,100 misreports; 3 not judged; drew the planned sample",
        "1,377 markets of up to 120 agents",
        "Note: A limit on time, memory or crashes cut this search short",
    ):
        assert expected in text


@pytest.mark.parametrize(("scope", "shown"), [("3 agents", "Scope: 3 agents."), (None, "scope not recorded")])
def test_holds_never_stands_without_its_scope(scope, shown):
    audit = Audit((MechanismRecord("m", (Result("pareto", True, "holds", "fine" if scope else "", scope=scope),)),))
    assert shown in printed(audit)


def test_an_interrupted_audit_says_so(audit):
    assert printed(replace(audit, interrupted=True)).splitlines()[-1].startswith("Interrupted: 9 claims broken")


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252", "cp437"])
def test_names_stay_text_in_any_encoding(hostile, encoding):
    text = printed(hostile, encoding)
    assert "[bold red]\"'`$(touch injected)`; \\[/]" in text and r"\u202egnp\x1b[2J\x00\n\r\ud800" in text
    assert max(map(cell_len, text.splitlines())) <= 120


@pytest.mark.parametrize("verbose", [False, True])
@pytest.mark.parametrize(
    ("terminal", "width", "most"), [(True, 40, 40), (True, 80, 80), (True, 300, 120), (False, 300, 120)]
)
def test_lines_fit_a_terminal_and_a_pipe(hostile, hostile_club, terminal, width, most, verbose):
    for audit in (hostile, hostile_club):
        text = printed(audit, verbose=verbose, force_terminal=terminal, color_system=None, width=width)
        assert max(map(cell_len, text.splitlines())) <= most and "\x1b" not in text


@given(st.text(st.characters(exclude_categories=())))
def test_plain_text_has_no_control_characters(text):
    assert not {unicodedata.category(sign) for sign in plain(text)} & {"Cc", "Cs", "Zl", "Zp"}
    assert plain(plain(text)) == plain(text)


def test_an_audit_describes_itself_briefly(audit):
    assert repr(audit) == "<audit of 'mine', 'coin', 'other': 9 claims broken, 1 claim undecided>"
    assert str(audit).split() == printed(audit).split()


def test_a_record_describes_itself_whatever_was_imported():
    program = "from reports.record import Audit; a = Audit(()); print(repr(a), a, a._repr_html_()[:7])"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout == "<audit of : no broken claim found> No broken claim found. <iframe\n"
