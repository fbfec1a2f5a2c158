"""The audit record and its renderings."""

from reports.record import Audit, Counterexample, Evidence, MechanismRecord, Result
from reports.stored import from_json, load, to_json

__all__ = ["Audit", "Counterexample", "Evidence", "MechanismRecord", "Result", "from_json", "load", "to_json"]
