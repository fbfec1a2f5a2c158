"""The audit record and its renderings."""

from reports import views
from reports.record import VIEWS, Audit, Counterexample, Evidence, MechanismRecord, Result
from reports.stored import from_json, load, to_json

__all__ = ["Audit", "Counterexample", "Evidence", "MechanismRecord", "Result", "from_json", "load", "to_json"]

VIEWS.update({"repr": views.in_a_line, "text": views.as_text, "notebook": views.in_a_notebook})
