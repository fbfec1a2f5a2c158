"""What commands print while they work and when they are done."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from rich.console import RenderableType

_SECONDS_BETWEEN_LOG_LINES = 5.0
_BAR_WIDTH = 20


class ShowProgress(Protocol):
    """Says what is being done and, where that is known, that `done` of `total` is behind it, in any unit."""

    def __call__(self, text: str, done: float | None = None, total: float | None = None) -> None: ...


@contextmanager
def status() -> Iterator[ShowProgress]:
    """Progress on standard error: on a terminal a bar that goes when the work ends, in a log a line now and then."""
    from rich.console import Console
    from rich.live import Live

    from reports.phrases import plain

    console, logged = Console(stderr=True), time.monotonic()

    def log(text: str, done: float | None = None, total: float | None = None) -> None:
        nonlocal logged
        if time.monotonic() - logged > _SECONDS_BETWEEN_LOG_LINES:
            logged, percent = time.monotonic(), _percent(done, total)
            print(("" if percent is None else f"{percent}% ") + plain(text), file=sys.stderr, flush=True)

    if not sys.stderr.isatty() or console.is_dumb_terminal:
        yield log
        return

    latest: tuple[str, int | None] = "starting", None

    def draw(text: str, done: float | None = None, total: float | None = None) -> None:
        nonlocal latest
        latest = text, _percent(done, total)

    def row() -> "RenderableType":
        return _bar(plain(latest[0]), latest[1])

    # Output that goes to a file or a pipe must not be drawn into the terminal with the bar.
    with Live(console=console, get_renderable=row, transient=True, redirect_stdout=sys.stdout.isatty()):
        yield draw


def say(*lines: str) -> None:
    """Print lines that may hold users' names."""
    from reports.phrases import plain

    for line in lines:
        print(plain(line))


def notify(*notices: str) -> None:
    """Print notices on standard error, where they stay out of a result that is piped on."""
    from reports.phrases import plain

    for notice in notices:
        print(f"Notice: {plain(notice)}", file=sys.stderr)


def _percent(done: float | None, total: float | None) -> int | None:
    if done is None or total is None or not 0 < total < math.inf:
        return None
    return int(100 * min(max(done / total, 0), 1))


def _bar(text: str, percent: int | None) -> "RenderableType":
    from rich.progress_bar import ProgressBar
    from rich.spinner import Spinner
    from rich.table import Column, Table
    from rich.text import Text

    words = Text(text, no_wrap=True, overflow="ellipsis")
    if percent is None:
        spinner = Spinner("line")
        spinner.start_time = 0  # so that each new one takes up the turn of the last
        row = Table.grid(Column(width=1), Column(ratio=1), padding=(0, 1), expand=True)
        row.add_row(spinner, words)
    else:
        row = Table.grid(Column(width=_BAR_WIDTH), Column(width=5), Column(ratio=1), padding=(0, 1), expand=True)
        row.add_row(ProgressBar(completed=percent, width=_BAR_WIDTH), Text(f"{percent:3}%"), words)
    return row
