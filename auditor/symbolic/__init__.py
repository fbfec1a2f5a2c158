"""Reasoning about a declared `StaticRule`: z3's search for a misreport that pays, and code against its declaration."""

from auditor.symbolic.conformance import Departure, allows, departure
from auditor.symbolic.proof import ProofAttempt, search

__all__ = ["Departure", "ProofAttempt", "allows", "departure", "search"]
