"""What each mechanism achieves on a market that the user gave, beside what is possible there."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from mechanisms.setting import UNRESTRICTED
from mechanisms.wording import counted, decimal
from reports.record import Audit, Comparison

MOST_CHARTS = 4


@dataclass(frozen=True)
class WelfareBar:
    """One row of a market's chart."""

    label: str
    kind: Literal["mechanism", "best", "upper"]
    welfare: Fraction | None
    remark: str

    @property
    def figure(self) -> str:
        """Such as "657 exchanges"."""
        if self.welfare is None:
            return "no valid answer"
        return f"{decimal(self.welfare)} exchange{'s' * (self.welfare != 1)}"


@dataclass(frozen=True)
class WelfareChart:
    """One given market."""

    market: str
    agents: int
    bars: tuple[WelfareBar, ...]

    def percent(self, bar: WelfareBar) -> float:
        """The bar's length, if the longest is 100."""
        longest = max(each.welfare or 0 for each in self.bars)
        return round(float(100 * Fraction(max(bar.welfare or 0, 0)) / longest), 1) if longest > 0 else 0


def welfare_charts(audit: Audit) -> list[WelfareChart]:
    """A chart for each given market. Records of earlier releases have none."""
    return [
        WelfareChart(row.market, row.agents, (*_achieved(audit, row, row.agents), *_possible(audit, row)))
        for row in audit.comparisons
        if row.agents is not None
    ]


def _achieved(audit: Audit, row: Comparison, agents: int) -> Iterator[WelfareBar]:
    traders = row.traders or [None] * len(row.welfare)
    for record, welfare, count in zip(audit.mechanisms, row.welfare, traders, strict=False):
        remark = ""
        if welfare is not None and count is not None:
            remark = f"{decimal(count)} of {counted(agents, 'agent')} trade{'s' * (count == 1)}"
            remark += " on average" * (count.denominator != 1 or welfare.denominator != 1)
        yield WelfareBar(record.name, "mechanism", welfare, remark)


def _possible(audit: Audit, row: Comparison) -> Iterator[WelfareBar]:
    """The bounds are those of the widest setting in which a mechanism answered."""
    settings = {r.setting for r, welfare in zip(audit.mechanisms, row.welfare, strict=False) if welfare is not None}
    limit = "no execution makes more" if UNRESTRICTED in settings else "the setting allows no more"
    optimum = row.best if row.optimum is None and row.best == row.upper else row.optimum
    if optimum is not None:
        yield WelfareBar("optimum", "best", Fraction(optimum), limit)
        return
    if row.best is not None:
        yield WelfareBar("best found", "best", Fraction(row.best), "this many are possible")
    if row.upper is not None:
        yield WelfareBar("upper bound", "upper", Fraction(row.upper), limit)
