"""Processes that can be killed. Users' code and z3 run only in these, never in the auditor's own process."""

from auditor.workers.child import tell
from auditor.workers.sandbox import call_killably

__all__ = ["call_killably", "tell"]
