"""Tell the user's files from those of Python, of installed packages and of swapaudit."""

import os

OUR_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
OUR_PACKAGES = ("auditor", "mechanisms", "reports", "strategies")
OUR_LIBRARIES = frozenset({"cloudpickle", "hypothesis", "networkx", "numpy", "scipy", "sortedcontainers", "z3"})
"""What our own code may import in a worker."""

_STANDARD = os.path.dirname(os.__file__) + os.sep
_OURS = tuple(os.path.join(OUR_ROOT, package, "") for package in OUR_PACKAGES)


def is_installed(path: str) -> bool:
    return any(f"{os.sep}{folder}{os.sep}" in path + os.sep for folder in ("site-packages", "dist-packages"))


def is_standard(path: str) -> bool:
    return (path + os.sep).startswith(_STANDARD) and not is_installed(path)


def is_ours(path: str) -> bool:
    return (path + os.sep).startswith(_OURS)


def is_users(path: str) -> bool:
    """Whether an absolute path lies outside every library. An editable install is the user's."""
    return not (is_installed(path) or is_standard(path) or is_ours(path))
