"""Whether any deterministic mechanism has the required properties on a finite domain of markets."""

from auditor.synthesis.table import Table

__all__ = ["Table"]
