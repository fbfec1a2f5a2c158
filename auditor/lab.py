"""Other names for the classes of `auditor.calls.caller`, which released programs import."""

from auditor.calls.caller import Caller as Lab
from auditor.calls.caller import CallLimits as Limits

__all__ = ["Lab", "Limits"]
