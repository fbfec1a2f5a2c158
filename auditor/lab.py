"""Earlier names of `auditor.calls.caller`'s classes, kept so that programs that import them go on working."""

from auditor.calls.caller import Lab, Limits

__all__ = ["Lab", "Limits"]
