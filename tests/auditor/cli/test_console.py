import io
import re
import sys

import pytest

from auditor.cli import console


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("done", "total", "shown"),
    [(3, 10, r"━+.* 30% +\[red\]a\\n"), (12, 10, r"━{20} +100%"), (None, None, r"^. \[red"), (0, 0, r"^. \[red")],
)
def test_a_terminal_gets_a_bar_where_the_total_is_known(monkeypatch, done, total, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with console.status() as show:
        show("[red]a\n", done, total)
    frames = re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", terminal.getvalue()).split("\r")
    assert any(re.search(shown, frame) for frame in frames)


def test_a_log_gets_plain_lines(monkeypatch, capsys):
    monkeypatch.setattr(console, "_SECONDS_BETWEEN_LOG_LINES", -1)
    with console.status() as show:
        show("searching", 1, 4)
        show("shrinking")
    assert capsys.readouterr() == ("", "25% searching\nshrinking\n")
