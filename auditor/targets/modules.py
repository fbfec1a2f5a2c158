"""Import a user's file or module in a worker, as their Python would, and say plainly why that fails."""

import importlib
import os
import sys
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from auditor.sandbox import child, shadows
from auditor.sandbox.libraries import OUR_PACKAGES, is_ours, is_standard
from auditor.targets import importing
from auditor.targets.clashes import imports_of, refuse_clashes
from auditor.targets.places import ModulePlace, place_of, places_along, root_of
from mechanisms.errors import InputError


def import_file(file: str, directory: str) -> ModuleType:
    """As `python file.py` would, or `python -m package.file`, but with `__name__` the module's own name."""
    root = root_of(file, importing.source(file), [*child.parents_path, directory])
    importing.enter(first=[root], last=[os.path.dirname(file), directory])
    *packages, name = steps = os.path.relpath(file, root).split(os.sep)
    stem, suffix = os.path.splitext(name)
    parts = packages + ([] if name == "__init__.py" else [stem])
    if importing.is_behind(root):
        refuse_clashes(root, imports_of(file, ".".join(packages), root))
    if len(parts) > 1 and ("." in stem or suffix != ".py"):
        parts[-1] = _other_name(name)
        importing.places[".".join(parts)] = ModulePlace(file)
    elif not _leads_to(parts, file):
        top = os.path.join(root, steps[0])
        init = os.path.join(top, "__init__.py")
        place = ModulePlace(init if os.path.isfile(init) else None, (top,)) if packages else ModulePlace(file)
        parts[:1] = [_other_name(steps[0])]
        importing.stand_in(parts[0], place)
    if sys.argv == ["-c"]:
        sys.argv[:] = [file]
    return importlib.import_module(".".join(parts))


def _leads_to(parts: list[str], file: str) -> bool:
    """Whether importing this name gives this file."""
    if not parts or (parts[0] in OUR_PACKAGES and not is_ours(file)) or shadows.is_fixed(parts[0]):
        return False
    name = ".".join(parts)
    if (module := sys.modules.get(name)) and getattr(module, "__spec__", None) is None:
        return False
    known = {top: place for top in parts[:1] if (place := place_of(sys.modules.get(top)))}
    place = places_along(name, sys.path, known).get(name)
    return bool(place and place.file and os.path.realpath(place.file) == os.path.realpath(file))


def _other_name(name: str) -> str:
    """For a file or package whose own name is taken, or is none that Python can import."""
    return f"{os.path.splitext(name)[0].replace('.', '_')}_{zlib.crc32(os.fsencode(name)):08x}"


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
