"""Where a module is on disk, and under which name Python would import a file. Nothing here runs the user's code."""

import ast
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from auditor.sandbox.libraries import OUR_PACKAGES


@dataclass(frozen=True)
class ModulePlace:
    """A plain module has a file, a namespace package has folders, and a regular package has both."""

    file: str | None
    folders: tuple[str, ...] | None = None


def place_of(module: object) -> ModulePlace | None:
    """Where a loaded module came from. It asks in a way that wakes no lazy module."""
    with suppress(Exception):
        names = object.__getattribute__(module, "__dict__")
        file, folders = names.get("__file__"), names.get("__path__")
        if isinstance(file, str) or folders is not None:
            return ModulePlace(
                os.path.abspath(file) if isinstance(file, str) else None,
                None if folders is None else tuple(map(os.path.abspath, folders)),
            )
    return None


def places_along(name: str, path: Sequence[str], known: Mapping[str, ModulePlace]) -> dict[str, ModulePlace]:
    """The source files that importing `a.b.c` goes through, by module name, as far as they exist."""
    found, folders, parts = {}, path, name.split(".")
    for depth, part in enumerate(parts, 1):
        prefix = ".".join(parts[:depth])
        if not (place := known.get(prefix) or _find(part, folders)):
            break
        found[prefix], folders = place, place.folders or ()
    return found


def _find(part: str, folders: Sequence[str]) -> ModulePlace | None:
    portions = []
    for stem in (os.path.join(folder, part) for folder in folders if part and os.sep not in part):
        if os.path.isfile(init := os.path.join(stem, "__init__.py")):
            return ModulePlace(init, (stem,))
        if os.path.isfile(f"{stem}.py"):
            return ModulePlace(f"{stem}.py")
        portions += [stem] if os.path.isdir(stem) else []
    return ModulePlace(None, tuple(portions)) if portions else None


def parsed(code: bytes) -> list[ast.AST]:
    """Every node of the source, or none if it does not parse."""
    with suppress(SyntaxError, ValueError, RecursionError):
        return list(ast.walk(ast.parse(code)))
    return []


def imports_in(nodes: Sequence[ast.AST]) -> Iterator[tuple[int, list[str]]]:
    """The leading dots and the parts of each name that is imported. `from a import b` gives `a.b`."""
    for node in nodes:
        match node:
            case ast.Import(names=aliases):
                yield from ((0, alias.name.split(".")) for alias in aliases)
            case ast.ImportFrom(module=module, names=aliases, level=level):
                yield from ((level, [*(module.split(".") if module else ()), alias.name]) for alias in aliases)


def imported_names(nodes: Sequence[ast.AST], package: str) -> Iterator[str]:
    """The full names that a module of this package imports."""
    within = package.split(".") if package else []
    for level, parts in imports_in(nodes):
        if level <= len(within):
            yield ".".join([*(within[: len(within) + 1 - level] if level else ()), *parts])


def root_of(file: str, code: bytes, path: Sequence[str]) -> str:
    """The folder that the file's module name starts from: its own for a script, else the one above its package.

    A folder without `__init__.py` is a package if the file's imports treat it as one. `file` is an absolute path.
    """
    above = [os.path.dirname(file)]
    while (parent := os.path.dirname(above[-1])) != above[-1]:
        above.append(parent)
    # A folder with a dot in its name cannot be a package.
    deepest = next((depth for depth, folder in enumerate(above) if "." in os.path.basename(folder)), len(above) - 1)
    depth = 0
    while depth < deepest and os.path.isfile(os.path.join(above[depth], "__init__.py")):
        depth += 1
    imports = list(imports_in(parsed(code)))
    named = max((_depth_of(parts, above) for level, parts in imports if not level), default=0)
    dots = min(max((level for level, _ in imports), default=0), len(above) - 1)
    if dots <= max(depth, named):
        return above[max(depth, named)]
    # Nothing marks the top of a namespace package, so the name is the one that the path gives it, if any.
    return next((folder for folder in above[dots : deepest + 1] if folder in path), above[dots])


def _depth_of(parts: Sequence[str], above: Sequence[str]) -> int:
    """How far up the folder is that `import a.b` means by `a`, if it is one of those that hold the file."""
    for depth, folder in enumerate(above if parts[1:] and parts[0] not in OUR_PACKAGES else (), 1):
        if (inside := _find(parts[0], [folder])) and (inside.file or _find(parts[1], inside.folders or ())):
            break
        if os.path.basename(folder) == parts[0] and _find(parts[1], [folder]):
            return depth
    return 0
