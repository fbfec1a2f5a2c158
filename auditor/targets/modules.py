"""Import a user's file or module in a worker, as their Python would, and say plainly why that fails."""

import hashlib
import importlib
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from auditor.sandbox import child, shadows
from auditor.sandbox.libraries import OUR_PACKAGES, is_ours, is_standard
from auditor.targets import importing
from auditor.targets.clashes import imports_of, refuse_clashes
from auditor.targets.places import ModulePlace, place_of, places_along, root_of
from mechanisms.errors import InputError


def import_file(file: Path, directory: str) -> ModuleType:
    """As `python file.py` would, or `python -m package.file`, but with `__name__` the module's own name."""
    root = root_of(file, importing.source(str(file)), [*child.parents_path, directory])
    importing.enter(first=[str(root)], last=[str(file.parent), directory])
    parts = [*file.relative_to(root).parts[:-1], *([] if file.name == "__init__.py" else [file.stem])]
    if importing.is_behind(str(root)):
        refuse_clashes(str(root), imports_of(str(file), ".".join(file.relative_to(root).parts[:-1]), str(root)))
    if len(parts) > 1 and ("." in file.stem or file.suffix != ".py"):
        parts[-1] = _other_name(file)
        importing.places[".".join(parts)] = ModulePlace(str(file))
    elif not _leads_to(parts, file):
        top = root / file.relative_to(root).parts[0]
        init = str(top / "__init__.py") if (top / "__init__.py").is_file() else None
        parts[:1] = [_other_name(top)]
        importing.stand_in(parts[0], ModulePlace(str(file)) if top == file else ModulePlace(init, (str(top),)))
    if sys.argv == ["-c"]:
        sys.argv[:] = [str(file)]
    return importlib.import_module(".".join(parts))


def _leads_to(parts: list[str], file: Path) -> bool:
    """Whether importing this name gives this file."""
    if not parts or (parts[0] in OUR_PACKAGES and not is_ours(str(file))) or shadows.is_fixed(parts[0]):
        return False
    name = ".".join(parts)
    if (module := sys.modules.get(name)) and getattr(module, "__spec__", None) is None:
        return False
    known = {top: place for top in parts[:1] if (place := place_of(sys.modules.get(top)))}
    place = places_along(name, sys.path, known).get(name)
    return bool(place and place.file and os.path.realpath(place.file) == os.path.realpath(file))


def _other_name(top: Path) -> str:
    """For a file or package whose own name is taken, or is none that Python can import."""
    return f"{top.stem.replace('.', '_')}_{hashlib.sha256(os.fsencode(top.name)).hexdigest()[:6]}"


def import_module(name: str, directory: str) -> ModuleType:
    """As `python -m name` would in that directory."""
    importing.enter(first=[directory])
    if importing.is_behind(directory):
        refuse_clashes(directory, [name])
    return importlib.import_module(name)


@contextmanager
def loading(what: object) -> Iterator[None]:
    """Whatever the user's code does wrong in here is an `InputError` that names the line."""
    try:
        yield
    except BaseException as error:
        raise _load_error(str(what), error) from None


def _load_error(what: str, error: BaseException) -> BaseException:
    every = traceback.extract_tb(error.__traceback__)
    frames = [f for f in every if not (f.filename.startswith("<") or is_ours(f.filename) or is_standard(f.filename))]
    if isinstance(error, SyntaxError):
        return InputError(f"{error.filename or what}, line {error.lineno}: {error.msg}.")
    if not frames and not isinstance(error, ImportError | OSError | ValueError):
        return error
    if isinstance(error, InputError) and not frames:
        return error
    place = f"{frames[0].filename}, line {frames[0].lineno}" if frames else what
    if isinstance(error, InputError):
        return InputError(f"{place}: {error}")
    return InputError(f"{place}: loading the mechanism raises {type(error).__name__}: {error}")
