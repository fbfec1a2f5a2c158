"""Send functions from a notebook, script or test to the workers, as they are now.

A worker imports the functions' modules afresh and reports a digest of each global. Those that differ from the caller's
are sent after them. Modules that cannot be imported again, such as a notebook's, are copied as far as they are used.
"""

import os
import pickle
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import Any

from auditor.sandbox.libraries import OUR_LIBRARIES, is_installed, is_standard, is_users
from auditor.sandbox.process import Died, Sandbox
from auditor.targets.bindings import SHAPE, Binding, Digester, bindings_of
from auditor.targets.importing import loaded_places
from auditor.targets.parcels import CallersModules, Parcel, Pickled, digests_on_import
from auditor.targets.pickling import MockError, Packer, is_alias
from auditor.targets.places import ModulePlace, place_of
from auditor.targets.process_state import process_state
from auditor.targets.sources import InFile
from auditor.targets.wrappers import as_mechanism, declared_beneath
from mechanisms.errors import InputError

_ABOUT_MOCKS = (
    "a mock, which cannot be sent to a worker process. "
    "Use a plain function or object in its place, as in mock.patch(..., new=lambda *arguments: True)."
)


def sources_of(functions: Sequence[Any], sandbox: Sandbox, directory: Path, deadline: float) -> list[Pickled]:
    """One source for each function. They travel together, so that what they share stays shared."""
    mechanisms = [as_mechanism(function) for function in functions]
    homes = [mechanism.declared_in or "" for mechanism in mechanisms]
    sending = _Sending([(function, declared_beneath(function)) for function in functions], homes, mechanisms[0].name)
    while (parcel := sending.parcel()) is None:
        sending.compare(sandbox, deadline)
    if sending.needs_new_worker:
        sandbox.vacate()
    return [
        Pickled(mechanism.name, parcel, number, _origin(function, home, directory))
        for number, (function, mechanism, home) in enumerate(zip(functions, mechanisms, homes, strict=True))
    ]


def _origin(function: object, home: str, directory: Path) -> InFile | None:
    place = place_of(sys.modules.get(home))
    if place and place.file and home != "__main__":
        for name, value in vars(sys.modules[home]).items():
            if value is function:
                path = os.path.relpath(place.file, directory)
                return InFile(path, os.path.realpath(place.file), str(directory), name)
    return None


class _Sending:
    """Packing shows which modules are needed, and comparing them shows what else to pack, until neither has news."""

    def __init__(self, functions: list[Any], homes: Sequence[str], name: str) -> None:
        self._functions, self._name = functions, name
        self._everywhere = loaded_places()
        packages = {home.partition(".")[0] for home in homes} - OUR_LIBRARIES
        self._places = {name: place for name, place in self._everywhere.items() if _is_followed(name, place, packages)}
        # pytest rewrites the code of a test module, so importing one gives other code, and takes long.
        self._tests = {name for name in self._places if "@pytest_ar" in vars(sys.modules[name])}
        scripts = (name for name, module in sys.modules.copy().items() if module is sys.modules["__main__"])
        self._copied = {*scripts, *self._tests, *filter(_cannot_be_imported, sys.modules.copy())}
        self._wanted: dict[str, None] = {}
        self._theirs: dict[str, dict[Binding, str]] = {}
        self.needs_new_worker = True
        """Whether the one at hand may have imported a module that is to be copied."""

    def _modules(self) -> CallersModules:
        standard = (
            name for name, place in self._everywhere.items() if is_standard(place.file or "") and "." not in name
        )
        main = getattr(getattr(sys.modules["__main__"], "__spec__", None), "name", None)
        return CallersModules(tuple(self._places.items()), frozenset(self._copied), tuple(standard), main)

    def compare(self, sandbox: Sandbox, deadline: float) -> None:
        """Have a worker import the wanted modules. One that it cannot import as the caller has it is copied."""
        if self.needs_new_worker:
            sandbox.vacate()
        sandbox.tenant, self.needs_new_worker = self._name, False
        try:
            found = sandbox.run(digests_on_import, self._modules(), list(self._wanted), deadline=deadline)
            failed = {found} if isinstance(found, str) else set()
        except Died:
            found, failed = {}, set(self._wanted)
        self._theirs = {} if isinstance(found, str) else found
        if failed:
            self._copy(failed)

    def _copy(self, names: set[str]) -> None:
        self._copied |= names
        self._wanted, self._theirs, self.needs_new_worker = {}, {}, True

    def parcel(self) -> Parcel | None:
        """None if there are modules to compare first."""
        ours = {key: value for name in self._theirs for key, value in bindings_of(sys.modules[name]).items()}
        theirs = {key: value for own in self._theirs.values() for key, value in own.items()}
        digest = Digester(ours)
        changed = {key: value for key, value in ours.items() if digest(value) != theirs.get(key)}
        if reshaped := {module for module, _, name in changed if name == SHAPE}:
            self._copy(reshaped)
            return None
        removed = [key for key in theirs if key not in ours and (not key[1] or (key[0], key[1], SHAPE) in ours)]
        unchanged = {key: value for key, value in ours.items() if key not in changed and key[2] != SHAPE}
        trial = self._packer(unchanged)
        stuck = {key: changed.pop(key) for key in list(changed) if not trial.can_send(changed[key])}
        mocks = {key for key, value in stuck.items() if isinstance(trial.errors[id(value)], MockError)}
        renewed = {key: value for key, value in stuck.items() if _is_resource(value, theirs.get(key, ""))}
        unchanged |= {key: value for key, value in renewed.items() if theirs[key] != "None"}
        packer = self._packer(unchanged)
        try:
            packer.packed((self._functions, changed))
            names = digest.names | packer.names
            needed = packer.homes | digest.modules | self._named_by(names)
            changed |= self._patches(names, needed | names)
            held = [sys.modules[name] for name in sorted((digest.modules | self._named_by(names)) & self._copied)]
            packer = self._packer(unchanged)
            data = packer.packed(((self._functions, held), changed, removed))
        except Exception as error:
            self._after_failure(packer, error)
            return None
        if self._want(needed | packer.homes):
            return None
        for key in stuck:
            if key[2] in names or id(stuck[key]) in packer.referred_to:
                if key in mocks:
                    raise InputError(f"{self._name}: {'.'.join(filter(None, key))} is or holds {_ABOUT_MOCKS}")
                self._leave_out(key, is_renewed=key in renewed)
        steps = list(process_state())
        state = Digester(ours, self._copied)([self._functions, changed, removed, packer.globals, steps])
        return Parcel(self._modules(), tuple(self._wanted), data, state, pickle.dumps(steps), tuple(sys.argv))

    def _packer(self, unchanged: dict[Binding, Any]) -> Packer:
        return Packer(unchanged, self._places, self._copied)

    def _want(self, names: set[str]) -> bool:
        """Whether any of these modules is yet to be compared."""
        known = self._copied | self._theirs.keys() | self._wanted.keys()
        new = {
            name for name in names - known if name in self._places and self._places[name].file and not is_alias(name)
        }
        self._wanted |= dict.fromkeys(name for name in self._places if name in new)
        return bool(new)

    def _named_by(self, names: set[str]) -> set[str]:
        """The caller's modules that a function may import when it is called, judging by the names in the code."""
        words = {word for name in names if len(name) < 200 for word in name.split(".")} - {"__main__"}
        packages = words | {name.partition(".")[0] for name in self._theirs}
        named = (name for name in self._places if name.rpartition(".")[2] in words)
        return {name for name in named if name.partition(".")[0] in packages}

    def _patches(self, names: set[str], modules: set[str]) -> dict[Binding, Any]:
        """The user's functions and mocks that stand in libraries, where the code may use them."""
        tops = {name.partition(".")[0] for name in modules} - {"auditor", "sys"}
        found: dict[Binding, Any] = {}
        for module in self._everywhere.keys() | sys.builtin_module_names:
            if module.partition(".")[0] in tops and module not in self._places and module not in self._copied:
                held = getattr(sys.modules.get(module), "__dict__", {})
                found |= {(module, "", name): held[name] for name in names & held.keys() if self._is_patch(held[name])}
        return dict(sorted(found.items()))

    def _is_patch(self, value: object) -> bool:
        home = value.__globals__.get("__name__") if type(value) is FunctionType else type(value).__module__
        return home in self._places or home in self._copied or home == "unittest.mock"

    def _after_failure(self, packer: Packer, error: Exception) -> None:
        """What cannot be pickled need not be, if a worker has it after importing one more module."""
        if self._want(packer.homes):
            return
        if tests := packer.homes & self._tests:
            self._tests, self._copied = self._tests - tests, self._copied - tests
            self._copy(set())
            self._want(tests)
            return
        if isinstance(error, MockError):
            raise InputError(f"{self._name} uses {_ABOUT_MOCKS}") from None
        raise InputError(
            f"{self._name} cannot be sent to a worker process ({error}). Define it at the top level of a file."
        ) from None

    def _leave_out(self, binding: Binding, *, is_renewed: bool) -> None:
        name = ".".join(filter(None, binding))
        fault = f"{self._name}: {name} differs from what its module starts with, and cannot be sent to a worker process"
        if not is_renewed:
            raise InputError(f"{fault}. Undo the change, or name the mechanism as file.py:function.")
        warnings.warn(f"{fault}. The audit takes it as it is on import.", stacklevel=1)


def _is_resource(value: object, digest_on_import: str) -> bool:
    """A pool or a connection, which a worker gets on import or on first use, as the caller did."""
    kind = digest_on_import.partition(" ")[0]
    return not isinstance(value, FunctionType | partial) and kind in ("None", type(value).__qualname__)


def _is_followed(name: str, place: ModulePlace, packages: set[str]) -> bool:
    """The user's own modules, and the installed package that the function is from."""
    if not place.file:
        return all(map(is_users, place.folders or ()))
    return is_users(place.file) or (is_installed(place.file) and name.partition(".")[0] in packages)


def _cannot_be_imported(name: str) -> bool:
    """A module that was made by hand, or that calls the audit as it is being imported."""
    module = sys.modules[name]
    if type(module) is not type(sys) or vars(module).get("__name__") != name:
        return False
    if spec := vars(module).get("__spec__"):
        return bool(getattr(spec, "_initializing", False))
    functions = (value for value in vars(module).values() if type(value) is FunctionType or declared_beneath(value))
    return any(getattr(value, "__module__", None) == name for value in functions) and not place_of(module)
