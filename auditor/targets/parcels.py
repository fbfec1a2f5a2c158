"""The worker's side of functions that were handed to the API: import their modules, then apply the caller's changes."""

import builtins
import functools
import importlib
import io
import marshal
import pickle
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.machinery import ModuleSpec
from types import CellType, FunctionType, ModuleType
from typing import Any

from auditor.targets import importing, opened
from auditor.targets.bindings import Binding, Digester, bindings_of
from auditor.targets.clashes import clash, other_file
from auditor.targets.modules import loading
from auditor.targets.places import ModulePlace
from auditor.targets.sources import InFile
from auditor.targets.wrappers import wrapping
from mechanisms.errors import InputError
from mechanisms.interface import Mechanism


@dataclass(frozen=True)
class CallersModules:
    """What a worker must know to have the modules that the caller has."""

    places: tuple[tuple[str, ModulePlace], ...]
    """Of those that the caller has imported from outside the standard library, and that we follow."""
    copied: frozenset[str]
    """These are not imported. They start empty, and are sent the globals that are used."""
    standard: tuple[str, ...]
    """The caller has the standard module of these names, whatever is on its path now."""
    main: str | None
    """The module that `python -m` runs."""

    def enter(self) -> None:
        opened.watch()
        importing.pin_places(self.places)
        importing.enter(kept=self.standard)
        main, script = sys.modules["__main__"], importing.places.pop("__main__", None)
        sys.modules["__mp_main__"] = main
        # A spawned process runs the caller's script again to find its functions.
        if script:
            main.__file__, main.__spec__ = script.file, ModuleSpec(self.main, None) if self.main else None
            main.__package__ = (self.main or "").rpartition(".")[0]
        for name in self.copied - sys.modules.keys():
            module = sys.modules[name] = ModuleType(name)
            place = importing.places.get(name, ModulePlace(None))
            module.__file__, module.__package__ = place.file, name if place.folders else name.rpartition(".")[0]
            if place.folders:
                module.__path__ = list(place.folders)


@dataclass(frozen=True)
class Parcel:
    """Functions, pickled together with the bindings that the caller has changed in their `imported` modules."""

    modules: CallersModules
    imported: tuple[str, ...]
    data: bytes
    digest: str
    process_state: bytes
    argv: tuple[str, ...]


@dataclass(frozen=True)
class Pickled:
    """One function of a parcel. `origin` is the file that it can be found in again, if any."""

    name: str
    parcel: Parcel
    number: int
    origin: InFile | None

    @property
    def state(self) -> str:
        """Changes when the function does, or the values that go with it."""
        return self.parcel.digest

    def load(self) -> Mechanism[Any]:
        return wrapping(*_opened(self.parcel)[self.number])

    def __str__(self) -> str:
        return self.name


def digests_on_import(modules: CallersModules, wanted: Collection[str]) -> dict[str, dict[Binding, str]] | str:
    """For each of the caller's modules that importing these brings in, its digests. Or the name of one that fails."""
    modules.enter()
    for name in wanted:
        try:
            importlib.import_module(name)
        except BaseException:
            return name
    names = sorted(name for name, place in modules.places if place.file and name in sys.modules)
    bindings = {name: bindings_of(sys.modules[name]) for name in names if name not in modules.copied}
    digest = Digester({binding: value for own in bindings.values() for binding, value in own.items()})
    return {name: {binding: digest(value) for binding, value in own.items()} for name, own in bindings.items()}


@functools.cache
def _opened(parcel: Parcel) -> list[tuple[Any, Mechanism[Any] | None]]:
    _without_clashes(parcel).enter()
    for name in parcel.imported:
        with loading(name):
            importlib.import_module(name)
    try:
        unpickler = _Unpickler(io.BytesIO(parcel.data))
        (functions, _modules), changed, removed = unpickler.load()
        changed |= unpickler.load()
    except Exception as error:
        raise InputError(
            f"a function cannot be rebuilt in a worker process ({type(error).__name__}: {error}). "
            "Define it at the top level of a file, and name it as file.py:function."
        ) from None
    for (module, path, name), value in changed.items():
        setattr(_holder(module, path), name, value)
    for module, path, name in removed:
        with suppress(AttributeError):
            delattr(_holder(module, path), name)
    with loading("the caller's settings"):
        for step in pickle.loads(parcel.process_state):
            step()
    sys.argv[:] = parcel.argv if sys.argv == ["-c"] else sys.argv
    return list(functions)


def _without_clashes(parcel: Parcel) -> CallersModules:
    """If the functions are checks, the mechanism has been loaded already, and its modules keep their names."""
    kept = []
    for name, place in parcel.modules.places:
        may_clash = place.file and name not in parcel.modules.copied and importing.is_behind("")
        if not (other := may_clash and other_file(name, importing.local(place.file or ""))):
            kept.append((name, place))
        elif name in parcel.imported:
            raise clash(name, str(place.file), other)
    return replace(parcel.modules, places=tuple(kept))


def _holder(module: str, path: str) -> Any:
    return functools.reduce(getattr, filter(None, path.split(".")), module_named(module))


def module_named(name: str) -> ModuleType:
    return sys.modules.get(name) or importlib.import_module(name)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, binding: str) -> Any:
        module, path, name = binding.split(" ", 2)
        return vars(_holder(module, path))[name]


def new_function(code: bytes, module: str, closure: tuple[CellType, ...] | None) -> FunctionType:
    """A function whose globals are the module's own, as they are in the caller's process."""
    names = vars(module_named(module))
    names.setdefault("__builtins__", builtins)  # C code, such as pickle's, imports through its caller's
    return FunctionType(marshal.loads(code), names, closure=closure)


def fill_function(function: FunctionType, state: tuple[Mapping[str, Any], Mapping[str, Any], object]) -> None:
    attributes, used, _submodules = state
    for name, value in attributes.items():
        setattr(function, name, value)
    function.__globals__.update(used)


def fill_module(module: ModuleType, names: Mapping[str, Any]) -> None:
    vars(module).update(names)


def new_cell() -> CellType:
    return CellType()


def fill_cell(cell: CellType, contents: tuple[Any]) -> None:
    cell.cell_contents = contents[0]
