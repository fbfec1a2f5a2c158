"""Pickle what a worker cannot get by importing. What it can is sent as a reference, and so stays itself."""

import _thread
import dis
import io
import marshal
import sys
import threading
import warnings
import weakref
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import CellType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from auditor.sandbox.libraries import is_users
from auditor.targets import hidden, parcels
from auditor.targets.bindings import ATOMS, Binding, bindings_of, codes_in, is_importable, library_binding
from auditor.targets.places import place_of

_FUNCTION_PARTS = (
    "__name__",
    "__qualname__",
    "__module__",
    "__doc__",
    "__annotations__",
    "__defaults__",
    "__kwdefaults__",
    "__dict__",
)
_MADE_ANEW = {_thread.LockType: threading.Lock, type(threading.RLock()): threading.RLock}
_REACH_ANY_GLOBAL = frozenset({"globals", "eval", "exec", "modules"})


class MockError(Exception):
    """A mock cannot be pickled. Nor should it be: it would keep every call of an audit, until memory runs out."""


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """`unchanged` are the bindings that a worker has after importing; the `followed` modules are those that may be
    compared for that, and the `copied` ones those that it will not import.
    """

    def __init__(self, unchanged: Mapping[Binding, Any], followed: Collection[str], copied: Collection[str]) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream)
        self._unchanged, self._followed, self._copied = unchanged, followed, copied
        self._references = {id(value): binding for binding, value in unchanged.items() if type(value) not in ATOMS}
        self.homes: set[str] = set()
        """The modules that what was pickled belongs to."""
        self.names: set[str] = set()
        """The globals and attributes that the pickled code mentions, and its strings."""
        self.globals: dict[Binding, Any] = {}
        """What went along from the copied modules."""
        self.referred_to: set[int] = set()
        """The ids of the values that were sent as references."""
        self.errors: dict[int, Exception | None] = {}
        """By the id of a value that `can_send` was asked about: why it cannot be sent."""
        self._defined: dict[Binding, Any] = {}

    def packed(self, value: object) -> bytes:
        """Two pickles: the value, and the names under which the copied modules define what is in it."""
        with _by_value(self._copied):
            self.dump(value)
            self.dump(dict(self._defined))
        return self._stream.getvalue()

    def persistent_id(self, value: object) -> str | None:
        kind = type(value)
        if kind in ATOMS or issubclass(kind, ModuleType):
            return None
        binding = self._references.get(id(value))
        if not binding and kind is object:
            binding = self._library_sentinel(value)
        elif not binding and kind not in (tuple, list, dict, CellType) and not isinstance(value, type):
            binding = library_binding(value)
            if binding and (binding[0] in self._followed or binding[0] in self._copied):
                self.homes.add(binding[0])
                return None
        if not binding:
            return None
        self.referred_to.add(id(value))
        return " ".join(binding)

    def _library_sentinel(self, value: object) -> Binding | None:
        for name, module in list(sys.modules.items()):
            place = place_of(module)
            if place and place.file and name not in self._copied and not is_alias(name):
                for key in [key for key, held in vars(module).items() if held is value]:
                    if name not in self._followed and not is_users(place.file):
                        return name, "", key
                    self.homes.add(name)
        return None

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind in (FunctionType, hidden.CACHED_FUNCTION) or issubclass(kind, type):
            self._note_definition(value)
        if kind is FunctionType and (home := _home_of(value)):
            return self._function(value, home)
        if kind is CellType:
            with suppress(ValueError):
                return parcels.new_cell, (), (value.cell_contents,), None, None, parcels.fill_cell
        if unseen := hidden.reduced(value, self._can_keep if self._is_copied_cache(value) else None):
            return unseen
        if issubclass(kind, getattr(sys.modules.get("unittest.mock"), "NonCallableMock", ())):
            raise MockError
        if kind in _MADE_ANEW:
            return _MADE_ANEW[kind], ()
        if kind in (weakref.WeakKeyDictionary, weakref.WeakValueDictionary):
            return kind, (), None, None, iter(list(value.items()))
        if issubclass(kind, ModuleType) and id(sys.modules.get(name := value.__name__)) == id(value):
            self.homes.add(name)
            names = self._all_globals(value) if name in self._copied else {}
            return parcels.module_named, (name,), names, None, None, parcels.fill_module
        if issubclass(kind, type):
            self.homes.add(value.__module__)
        return super().reducer_override(value)

    def _is_copied_cache(self, value: Any) -> bool:
        return type(value) is hidden.CACHED_FUNCTION and value.__module__ in self._copied

    def _can_keep(self, cached: Any, part: object) -> bool:
        """A worker fills a cache anew with what cannot be sent, such as a connection."""
        if self.can_send(part) or isinstance(self.errors[id(part)], MockError):
            return True
        warnings.warn(
            f"{cached.__name__} has cached what cannot be sent to a worker, which calls it anew.", stacklevel=1
        )
        return False

    def _note_definition(self, value: Any) -> None:
        """The mechanism may pickle it in turn, and pickle looks it up by its name."""
        module, name = getattr(value, "__module__", ""), getattr(value, "__qualname__", "").partition(".")[0]
        holder = vars(sys.modules[module]).get(name) if module in self._copied else None
        if holder is value or (holder is not None and isinstance(value, type) and is_importable(value)):
            self._defined[module, "", name] = holder

    def _function(self, function: FunctionType, home: ModuleType) -> Any:
        self.homes.add(home.__name__)
        codes = list(codes_in(function.__code__))
        names = {name for code in codes for name in code.co_names}
        self.names |= names | {text for code in codes for text in code.co_consts if isinstance(text, str)}
        used = {}
        if home.__name__ in self._copied:
            steps = (step for code in codes for step in dis.get_instructions(code))
            loads = (step.argval for step in steps if step.opname.endswith(("_GLOBAL", "_NAME", "_GLOBALS")))
            used = {name: vars(home)[name] for name in loads if name in vars(home)}
            used |= self._all_globals(home) if names & _REACH_ANY_GLOBAL else {}
            self.globals |= {(home.__name__, "", name): value for name, value in used.items()}
        held = [*used.values(), *_contents(function.__closure__ or ())]
        state = {part: getattr(function, part) for part in _FUNCTION_PARTS}, used, _submodules(held, names)
        arguments = marshal.dumps(function.__code__), home.__name__, function.__closure__
        return parcels.new_function, arguments, state, None, None, parcels.fill_function

    def _all_globals(self, module: ModuleType) -> dict[str, Any]:
        """Where the code does not show which it uses: all that can be sent."""
        found = {binding: value for binding, value in bindings_of(module).items() if not binding[1]}
        found = {binding: value for binding, value in found.items() if self.can_send(value)}
        self.globals |= found
        return {binding[2]: value for binding, value in found.items()}

    def can_send(self, value: object) -> bool:
        if id(value) not in self.errors:
            self.errors[id(value)] = None
            trial = Packer(self._unchanged, self._followed, self._copied)
            trial.errors = self.errors
            try:
                trial.packed(value)
            except Exception as error:
                self.errors[id(value)] = error
        return self.errors[id(value)] is None


def is_alias(name: str) -> bool:
    """Whether this is a second name of a module. Importing its file under that name would run it again."""
    own = getattr(module := sys.modules.get(name), "__dict__", {}).get("__name__", name)
    return own != name and sys.modules.get(own) is module


def _home_of(function: FunctionType) -> ModuleType | None:
    """The module whose globals the function has."""
    module = sys.modules.get(function.__globals__.get("__name__") or "")
    return module if getattr(module, "__dict__", None) is function.__globals__ else None


def _contents(cells: tuple[CellType, ...]) -> Iterator[object]:
    for cell in cells:
        with suppress(ValueError):
            yield cell.cell_contents


def _submodules(values: list[Any], names: Collection[str]) -> list[ModuleType]:
    """After `import scipy.optimize`, a function holds only `scipy`."""
    found = [value for value in values if type(value) is ModuleType]
    for package in found:
        inner = (sys.modules.get(f"{package.__name__}.{name}") for name in sorted(names))
        found += [module for module in inner if type(module) is ModuleType and module not in found]
    return found


@contextmanager
def _by_value(names: Collection[str]) -> Iterator[None]:
    modules = [
        sys.modules[name] for name in set(names) - cloudpickle.list_registry_pickle_by_value() if not is_alias(name)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
