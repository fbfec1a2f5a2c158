"""A row of the table, and what a group of rows is given."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Inputs:
    """Where the data and the peers are."""

    data: Path
    trademaximizer: Path | None = None


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    baseline: str
    target: str
    met: bool | None
    """None where something was absent, so that the target could not be judged."""


def absent(work: str, target: str, file: Path) -> Row:
    """The row for work whose data is not there."""
    return Row(work, f"not measured: {file.name} is absent (see --data)", "", target, None)


def duration(seconds: float) -> str:
    """
    >>> duration(0.0000213), duration(0.2567), duration(1234.5)
    ('21 µs', '0.26 s', '1,234 s')
    """
    if seconds < 0.001:
        return f"{seconds * 1e6:.0f} µs"
    if seconds < 0.1:
        return f"{seconds * 1e3:.0f} ms"
    return f"{seconds:,.{2 if seconds < 10 else 1 if seconds < 100 else 0}f} s"


def line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in cells) + " |"


HEADER = line(["work", "ours", "baseline", "target", "met"]) + "\n|---|---|---|---|---|"


def markdown(row: Row) -> str:
    met = "not judged" if row.met is None else "yes" if row.met else "**no**"
    return line([row.work, row.ours, row.baseline, row.target, met])
