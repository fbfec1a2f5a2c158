"""The `swapaudit` command. Each part imports what it needs when it runs, so that starting is quick."""

import signal
import sys
from typing import Any

from auditor.cli import one_market
from auditor.cli.errors import guarded


def main() -> None:
    """The entry point of the installed command."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt_once)
    sys.unraisablehook = _repeat_a_lost_interrupt
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    guarded(_start)()


def _start() -> None:
    if arguments := one_market.plain_arguments(sys.argv[1:]):
        one_market.clear(**arguments)
    else:
        from auditor.cli.commands import app

        app(prog_name="swapaudit")


def _interrupt_once(number: int, frame: object) -> None:
    """A second Ctrl-C must not break off the killing of workers or the writing of the report."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: None)
    raise KeyboardInterrupt


def _repeat_a_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops what is raised in a finalizer. If that was the one Ctrl-C that counts, nothing would stop us."""
    if lost.exc_type is KeyboardInterrupt:
        signal.signal(signal.SIGALRM, _interrupt_once)
        signal.setitimer(signal.ITIMER_REAL, 0.01)  # raised from here, it would be dropped again
    else:
        sys.__unraisablehook__(lost)


def __getattr__(name: str) -> Any:
    # `app` is the parser of all commands, which a plain `run` never loads.
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from auditor.cli.commands import app

    return app
