"""Processes that can be killed. Users' code and z3 run only in these, never in the auditor's own process."""

from auditor.sandbox.child import tell
from auditor.sandbox.process import call_killably

__all__ = ["call_killably", "tell"]
