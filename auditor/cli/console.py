"""What commands print while they work and when they are done."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LOG_LINES = 5.0


@contextmanager
def status() -> Iterator[Callable[[str], None]]:
    """Progress on standard error: one changing line on a terminal, a line now and then in a log."""
    from rich.console import Console
    from rich.text import Text

    from reports.phrases import plain

    logged = time.monotonic()

    def log(text: str) -> None:
        nonlocal logged
        if time.monotonic() - logged > _SECONDS_BETWEEN_LOG_LINES:
            logged = time.monotonic()
            print(plain(text), file=sys.stderr, flush=True)

    if sys.stderr.isatty():
        with Console(stderr=True).status("starting", spinner="line") as line:
            yield lambda text: line.update(Text(plain(text), no_wrap=True, overflow="ellipsis"))
    else:
        yield log


def say(*lines: str) -> None:
    """Print lines that may hold users' names."""
    from reports.phrases import plain

    for line in lines:
        print(plain(line))
