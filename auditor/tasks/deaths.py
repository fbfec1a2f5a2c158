"""What the end of a worker says about the mechanism."""

import math

from auditor.calls.caller import own_frames
from auditor.calls.failures import Failure
from auditor.sandbox.process import Died


def failure_of(death: Died, waited: float = math.inf) -> Failure:
    """A death, as the failure of the call that was under way."""
    kind = "crashed" if death.kind == "killed" else death.kind
    return Failure(kind, death.what, own_frames(death.traceback), waited=waited)
