"""A check shares a process with the mechanism, where a module's name can mean only one file."""

import ast
import os
import sys
from collections.abc import Iterable, Iterator

from auditor.sandbox import child, shadows
from auditor.sandbox.libraries import OUR_PACKAGES, is_users
from auditor.targets import importing
from auditor.targets.places import imported_names, parsed, place_of, places_along
from mechanisms.errors import InputError


def other_file(name: str, file: str) -> str | None:
    """The file that importing this name gives in this process, if it is not the one that is meant."""
    known, parts = dict(importing.places), name.split(".")
    for prefix in (".".join(parts[: depth + 1]) for depth in range(len(parts))):
        known |= {prefix: place} if (place := place_of(sys.modules.get(prefix))) else {}
    taken = places_along(name, sys.path, known).get(name)
    if not (taken and taken.file and (is_users(file) or is_users(taken.file))):
        return None
    return None if os.path.realpath(taken.file) == os.path.realpath(file) else taken.file


def clash(name: str, file: str, other: str) -> InputError:
    return InputError(
        f'a check needs {file} as the module "{name}", but in the process that it shares with the mechanism and the '
        f"other checks, that name means {other}. Rename one of the two, or move it into a package."
    )


def refuse_clashes(root: str, names: Iterable[str]) -> None:
    """Raise `InputError` unless these modules, and all that they import, are what they would be with `root` first."""
    queue, seen = list(names), set[tuple[str, bool]]()
    for wanted in queue:
        is_relative, wanted = wanted.startswith("."), wanted.lstrip(".")
        if (top := wanted.partition(".")[0]) in OUR_PACKAGES or shadows.is_fixed(top):
            continue
        for name, place in places_along(wanted, [root, *child.parents_path], {}).items():
            if place.file and (name, is_relative) not in seen:
                seen.add((name, is_relative))
                if not is_relative and (other := other_file(name, place.file)):
                    raise clash(name, place.file, other)
                if is_users(place.file):
                    queue += imports_of(place.file, name if place.folders else name.rpartition(".")[0], root)


def imports_of(file: str, package: str, root: str) -> Iterator[str]:
    """The modules that a file may import. One that computes their names may import any that lies in `root`.

    A dot comes before a name that it imports relatively, which works even if its package loads under another name.
    """
    nodes = parsed(importing.source(file))
    absolute = list(imported_names(nodes, ""))
    yield from (name if name in absolute else f".{name}" for name in imported_names(nodes, package))
    called = (node.func for node in nodes if isinstance(node, ast.Call))
    if any(getattr(each, "attr", getattr(each, "id", "")) in ("import_module", "__import__") for each in called):
        yield from (os.path.splitext(name)[0] for name in sorted(os.listdir(root)) if os.path.join(root, name) != file)
