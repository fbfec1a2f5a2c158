"""The audit record and its renderings."""

from typing import TYPE_CHECKING, Any

from reports import views
from reports.record import VIEWS, Audit, Counterexample, Evidence, MechanismRecord, Result

if TYPE_CHECKING:
    from reports.stored import from_json, load, to_json

__all__ = ["Audit", "Counterexample", "Evidence", "MechanismRecord", "Result", "from_json", "load", "to_json"]

VIEWS.update({"repr": views.in_a_line, "text": views.as_text, "notebook": views.in_a_notebook})


def __getattr__(name: str) -> Any:
    # Every worker imports this package for the record, and none reads or writes it as JSON.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from reports import stored

    return getattr(stored, name)
