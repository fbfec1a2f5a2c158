from dataclasses import replace
from fractions import Fraction

import pytest

from reports.welfare import welfare_charts


def chart(club, **changes):
    (chart,) = welfare_charts(replace(club, comparisons=(replace(club.comparisons[0], **changes),)))
    return chart


@pytest.mark.parametrize(
    ("changes", "bars"),
    [
        ({}, [("best found", 62.5), ("upper bound", 100)]),
        ({"upper": 5}, [("optimum", 100)]),
        ({"optimum": 6}, [("optimum", 100)]),
        ({"upper": None}, [("best found", 100)]),
        ({"best": None, "upper": None}, []),
        ({"welfare": (Fraction(0), None), "best": 0, "upper": 0}, [("optimum", 0)]),
    ],
)
def test_the_optimum_is_named_only_where_it_is_known(club, changes, bars):
    drawn = chart(club, **changes)
    assert [(bar.label, drawn.percent(bar)) for bar in drawn.bars[2:]] == bars


def test_a_lottery_s_figures_are_averages(club):
    bar = chart(club, welfare=(Fraction(10, 3), None), traders=(Fraction(5, 2), None)).bars[0]
    assert (bar.figure, bar.remark) == ("3.33 exchanges", "2.5 of 5 agents trade on average")


def test_markets_that_the_audit_made_up_get_no_chart(audit):
    assert audit.comparisons and not welfare_charts(audit)


def test_a_bound_inside_a_setting_is_not_told_of_all_executions(club):
    assert chart(club).bars[-1].remark == "the setting allows no more"
    assert chart(club, welfare=(Fraction(4), Fraction(0))).bars[-1].remark == "no execution makes more"
