"""The user's files that a mechanism is made of: what a cluster needs, and what `--resume` must find unchanged."""

import ast
import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from auditor.targets.program import Command
from auditor.targets.sources import InFile, InModule, Pickled, Shipped, Source, WithChecks

_LARGEST_FILE = 64 << 20


def shipped(source: Source) -> Source:
    """The source with the files that it needs from the user's disk."""
    if isinstance(source, WithChecks):
        return WithChecks(shipped(source.source), tuple(map(shipped, source.checks)))
    return Shipped(source, tuple(_local_files(source).items())) if isinstance(source, InFile | InModule) else source


def fingerprint(source: Source, code_file: str | None) -> str:
    """Changes when the mechanism's code does. `code_file` is where the worker found the function."""
    parts = [str(source).encode(), *_read(Path(code_file or os.devnull))]
    if isinstance(source, WithChecks):
        parts += [fingerprint(part, None).encode() for part in (source.source, *source.checks)]
    elif isinstance(source, InFile | InModule):
        parts += _local_files(source).values()
    elif isinstance(source, Pickled):
        parts += _local_files(source.origin).values() if source.origin else [source.data]
    elif isinstance(source, Command):
        parts += [content for word in source.words() for content in _read(Path(source.directory or "", word))]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def _local_files(source: InFile | InModule) -> dict[str, bytes]:
    """The file, the modules in its folder that it imports, and the files there that a string in them names."""
    folder = Path(source.folder)
    queue = [Path(Path(source.path).name)] if isinstance(source, InFile) else [*_module_paths(source.name.split("."))]
    files: dict[str, bytes] = {}
    for path in queue:
        for content in [] if str(path) in files else _read(folder / path):
            files[str(path)] = content
            if path.suffix == ".py":
                queue += _mentioned(content, path.parent)
    return files


def _read(path: Path) -> list[bytes]:
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
            return [path.read_bytes()]
    return []


def _mentioned(code: bytes, package: Path) -> Iterator[Path]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(code)):
            match node:
                case ast.Import(names=aliases):
                    for alias in aliases:
                        yield from _module_paths(alias.name.split("."))
                case ast.ImportFrom(module=module, names=aliases, level=level):
                    base = package.parts[: len(package.parts) + 1 - level] if level else ()
                    for alias in aliases:
                        yield from _module_paths([*base, *(module.split(".") if module else ()), alias.name])
                case ast.Constant(value=str() as text) if not Path(text).is_absolute() and ".." not in text:
                    yield package / text


def _module_paths(parts: list[str]) -> Iterator[Path]:
    for depth in range(1, len(parts) + 1):
        yield Path(*parts[:depth], "__init__.py")
        yield Path(*parts[: depth - 1], f"{parts[depth - 1]}.py")
