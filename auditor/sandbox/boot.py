"""The command that starts a sandbox's process."""

import os
import sys
from collections.abc import Sequence

from auditor.sandbox.libraries import OUR_PACKAGES, OUR_ROOT, is_standard

# Our packages are found by name, since putting their folder first would put all of site-packages there.
# Nothing that is imported becomes garbage, so the collector would only slow the start.
# After that it runs as in any Python: run more seldom, it would let a mechanism's garbage pass the memory limit.
_BOOT = """\
import os, sys
at_start = list(sys.modules)
import gc
gc.disable()
root, packages, modules, fds, own_path, path = {arguments!a}
sys.path[:] = own_path
sys.excepthook = lambda kind, error, _: os.write(fds[-1], ascii(error).encode())
from importlib.machinery import PathFinder
class Ours:
    def find_spec(name, path=None, target=None):
        return PathFinder.find_spec(name, [root]) if name in packages else None
sys.meta_path.insert(0, Ours)
for module in modules:
    __import__(module)
from auditor.sandbox.child import serve
sys.excepthook = sys.__excepthook__
gc.freeze()
gc.enable()
serve(fds, path, at_start)
"""


def variables(hash_seed: int, scratch: str) -> dict[str, str]:
    """What the process has in its environment besides the user's variables."""
    return {
        "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),
        "PYTHONHASHSEED": str(hash_seed),
        "SWAPAUDIT_SCRATCH": scratch,
        "HYPOTHESIS_STORAGE_DIRECTORY": scratch,
    }


def command(modules: Sequence[str], fds: Sequence[int]) -> list[str]:
    """The process imports `modules` and serves requests. If it fails to, it writes why to the last of `fds`."""
    path = [os.path.abspath(folder) for folder in sys.path]
    own_path = sorted(path, key=lambda folder: not is_standard(folder))
    return [sys.executable, "-P", "-c", _BOOT.format(arguments=(OUR_ROOT, OUR_PACKAGES, modules, fds, own_path, path))]
