"""A process with all that it started, and the memory that they hold together."""

import os
from contextlib import suppress

# psutil finds children by reading every process of the machine, which is too dear to do ten times a second.
_PROC_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")


def family(pid: int) -> list[int]:
    """The process first, then its descendants."""
    pids = [pid]
    if _PROC_LISTS_CHILDREN:
        for parent in pids:
            with suppress(OSError):
                for thread in os.listdir(f"/proc/{parent}/task"):
                    with suppress(OSError), open(f"/proc/{parent}/task/{thread}/children", "rb") as children:
                        pids += map(int, children.read().split())
        return pids
    import psutil

    with suppress(psutil.Error):
        pids += [child.pid for child in psutil.Process(pid).children(recursive=True)]
    return pids


def exceeds(pid: int, gigabytes: float) -> bool:
    """Whether the family holds more than this, with pages that its members share counted once."""
    limit = gigabytes * 1e9
    # Between its start and its exec, a child shows all of its parent's pages as its own. So look twice.
    return _exceeds(pid, limit) and _exceeds(pid, limit)


def _exceeds(pid: int, limit: float) -> bool:
    pids = family(pid)
    resident = list(map(_resident, pids))
    if sum(resident) <= limit:
        return False
    # Only now is it worth walking the page tables.
    return max(resident) > limit or resident[0] + sum(map(_unshared, pids[1:])) > limit


def _resident(pid: int) -> int:
    if _PROC_LISTS_CHILDREN:
        with suppress(OSError), open(f"/proc/{pid}/statm", "rb") as pages:
            return int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        return 0
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss
    return 0


def _unshared(pid: int) -> int:
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).memory_full_info().uss
    return 0
