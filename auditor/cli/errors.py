"""Every way that a command can fail, as one line and an exit code."""

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, NoReturn

from mechanisms.errors import InputError


def guarded(command: Callable[..., None], passing: tuple[type[Exception], ...] = ()) -> Callable[..., None]:
    """The command without tracebacks. Exceptions of the `passing` types are left to the caller."""

    @wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except passing:
            raise
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the flush at exit would fail again
            sys.exit(1)
        except InputError as error:
            _fail(2, f"Error: {error}")
        except KeyboardInterrupt:
            _fail(130, "Interrupted.")
        except Exception as error:
            if os.environ.get("SWAPAUDIT_DEBUG"):
                raise
            cause = str(error).strip().rpartition("\n")[2]
            _fail(2, f"Error of ours, {type(error).__name__}: {cause}. SWAPAUDIT_DEBUG=1 shows where.")

    return run


def _fail(code: int, message: str) -> NoReturn:
    from reports.phrases import plain

    print(plain(message), file=sys.stderr)
    sys.exit(code)
