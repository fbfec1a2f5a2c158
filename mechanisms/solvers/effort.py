"""Work that is counted and never timed, so that a solver gives up at the same point on every machine."""

STEPS_PER_EFFORT = 1000
"""A step is about a microsecond, which makes an effort of 1 about a millisecond."""

LEAST_FOR_LIBRARIES = 25_000
"""With fewer steps left, neither scipy nor z3 is loaded."""


def assignment_steps(size: int) -> int:
    """What it costs to state and solve an assignment problem with that many rows."""
    return 70 + size * size // 45 + size**3 // (9000 + 4 * size)


class OutOfReach(Exception):
    """The effort was used up before the question was settled."""


class Meter:
    """The steps that are left. A share of a meter charges its source too."""

    __slots__ = ("left", "source")

    def __init__(self, steps: float, source: "Meter | None" = None) -> None:
        self.left = int(steps)
        self.source = source

    def spend(self, steps: int) -> None:
        """Count work that is about to be done; raises `OutOfReach` if it cannot be paid for."""
        self.charge(steps)
        if self.left < 0:
            raise OutOfReach("the effort was used up before the question was settled")

    def charge(self, steps: int) -> None:
        """Count work that is done whatever is left."""
        self.left -= steps
        if self.source:
            self.source.charge(steps)

    def share(self, steps: float) -> "Meter":
        """A meter for at most that many of these steps."""
        return Meter(min(steps, self.left), self)
