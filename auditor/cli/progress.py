"""An audit's progress as one line, with its rate and the time left."""

import time
from dataclasses import dataclass
from datetime import timedelta

from auditor.run.scheduler import Progress
from mechanisms.wording import counted
from reports.phrases import clipped

_SECONDS_TO_SETTLE = 1.0


@dataclass
class ProgressLine:
    """Measured from the first fresh task on, so that resumed tasks do not flatter the rate."""

    _origin: tuple[float, Progress] | None = None

    def text(self, progress: Progress) -> str:
        """The words beside the bar."""
        now = time.monotonic()
        if not self._origin or self._origin[1].mechanism != progress.mechanism:
            self._origin = now, progress
        elapsed, first = now - self._origin[0], self._origin[1]
        parts = [counted(progress.calls, "call")]
        if elapsed > _SECONDS_TO_SETTLE and progress.done > first.done:
            left = max(0, progress.total - progress.done) * elapsed / (progress.done - first.done)
            parts.append(f"{(progress.calls - first.calls) / elapsed:,.0f}/s")
            parts.append(f"{timedelta(seconds=round(min(left, 1e9)))} left")
        if progress.found:
            parts.append(f"violated: {', '.join(progress.found)}")
        return f"{clipped(progress.mechanism, 40)}: {', '.join(parts)}; {clipped(progress.activity, 100)}"
