"""An audit's progress on standard error: one live line on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from auditor.inquiry import Progress
from mechanisms.wording import counted
from reports.phrases import clipped, plain

_SECONDS_BETWEEN_LOG_LINES = 5.0


@dataclass
class _Pace:
    """Measured from a mechanism's first fresh work, so that resumed shards do not flatter the rate."""

    origin: tuple[float, Progress] | None = None
    logged: float = field(default_factory=time.monotonic)

    def line(self, progress: Progress) -> str:
        now = time.monotonic()
        if not self.origin or self.origin[1].mechanism != progress.mechanism or progress.done < self.origin[1].done:
            self.origin = now, progress
        elapsed, first = now - self.origin[0], self.origin[1]
        parts = [counted(progress.calls, "call")]
        if elapsed > 0.5 and progress.done > first.done:
            left = max(0, progress.total - progress.done) * elapsed / (progress.done - first.done)
            parts += [
                f"{(progress.calls - first.calls) / elapsed:,.0f}/s",
                f"{timedelta(seconds=round(min(left, 1e9)))} left",
            ]
        if progress.found:
            parts.append(f"violated: {', '.join(progress.found)}")
        return plain(f"{clipped(progress.mechanism, 40)}: {', '.join(parts)}; {clipped(progress.activity, 100)}")


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    pace = _Pace()

    def log(progress: Progress) -> None:
        line = pace.line(progress)
        if time.monotonic() - pace.logged > _SECONDS_BETWEEN_LOG_LINES:
            pace.logged = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield log
        return
    spinner = Spinner("line", "starting")
    with Live(spinner, console=Console(stderr=True), transient=True, refresh_per_second=6):
        yield lambda progress: spinner.update(text=Text(pace.line(progress), no_wrap=True, overflow="ellipsis"))
