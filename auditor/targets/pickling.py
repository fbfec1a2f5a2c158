"""Send a function from a notebook, script or test to the workers."""

import functools
import io
import os
import sys
import sysconfig
from pathlib import Path
from typing import Any

import cloudpickle

from auditor.targets.sources import InFile, Pickled, Source
from mechanisms.errors import InputError
from mechanisms.interface import Mechanism

_CACHED_FUNCTION = type(functools.cache(len))


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # These pickle by name, and a worker cannot look a name up in a notebook.
        if isinstance(value, _CACHED_FUNCTION) and value.__module__ in {
            "__main__",
            *cloudpickle.list_registry_pickle_by_value(),
        }:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def source_of(function: Any) -> Source:
    """The function as it is now, with its module's globals unless that module is an installed one."""
    mechanism = function if isinstance(function, Mechanism) else Mechanism(function)
    module = sys.modules.get(getattr(mechanism.function, "__module__", None) or "")
    file = getattr(module, "__file__", None)
    origin = None
    if module and file and module.__name__ != "__main__":
        names = [name for name, value in vars(module).items() if value is function]
        origin = InFile(os.path.relpath(file), str(Path(file).absolute().parent), names[0]) if names else None
    installed = (
        sysconfig.get_path("stdlib"),
        sysconfig.get_path("purelib"),
        str(Path(__file__).parents[2] / "mechanisms"),
    )
    by_value = bool(file) and not str(file).startswith(installed)
    data = io.BytesIO()
    try:
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(data).dump(mechanism)
    except Exception as error:
        if origin:
            return origin
        raise InputError(
            f"{mechanism.name} cannot be sent to a worker process ({error}). Define it at the top level of a file."
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)
    return Pickled(mechanism.name, data.getvalue(), origin)
