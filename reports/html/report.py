"""The audit as one page."""

from collections.abc import Iterator
from functools import cache, partial

from markupsafe import Markup, escape

from mechanisms.setting import UNRESTRICTED
from reports import brief
from reports.html.contrast import Contrast
from reports.html.download import Downloads
from reports.html.page import render
from reports.html.plot import SIDE, plots
from reports.record import Audit
from reports.reproduce import STORED, Reproduction
from reports.scopes import has_given_markets, scope_lines
from reports.welfare import MOST_CHARTS, welfare_charts

_MOST_BYTES = 4_900_000
_ROOM_FOR_DOWNLOADS = 1_500_000
_MOST_MARKETS_LISTED = 200


def to_html(audit: Audit, stored: str = STORED) -> str:
    """The whole report, needing no other file and no network. Its commands find the record at `stored`."""
    properties = list(dict.fromkeys(result.property for record in audit.mechanisms for result in record.results))
    charts = welfare_charts(audit)[:MOST_CHARTS]
    page = partial(
        render,
        "report.html",
        audit=audit,
        properties=properties,
        charts=charts,
        compared=audit.comparisons if len(audit.comparisons) > len(charts) else (),
        given=has_given_markets(audit),
        brief=brief,
        scope_lines=scope_lines,
        plots=cache(plots),
        side=SIDE,
        unrestricted=UNRESTRICTED,
        most_rows=_MOST_MARKETS_LISTED,
    )
    return page(drawn=_drawn(audit, stored, room=_MOST_BYTES - len(page(drawn={}).encode())))


def framed(audit: Audit) -> str:
    """The report in a frame, which keeps its styles and scripts away from a notebook's."""
    return (
        '<iframe title="swapaudit report" sandbox="allow-scripts allow-downloads" '
        f'style="width:100%;height:44rem;border:1px solid #8884;resize:vertical" srcdoc="{escape(to_html(audit))}">'
        "</iframe>"
    )


def _drawn(audit: Audit, stored: str, room: int) -> dict[tuple[int, int, str], Markup]:
    """The counterexamples that fit on the page. Main ones come before further ones, and broken claims first of all."""
    downloads, drawn = Downloads(_ROOM_FOR_DOWNLOADS), {}
    cases = sorted(
        _cases(audit, stored),
        key=lambda entry: (not entry[2].place.startswith("counterexample"), not entry[2].result.claimed),
    )
    for mechanism, result, case in cases:
        html = render(
            "example.html",
            case=case,
            contrast=Contrast(case.example, case.result.property),
            download=downloads.of(case.example.market),
        )
        room -= len(html.encode())
        if room < 0:
            break
        drawn[mechanism, result, case.place] = Markup(html)
    return drawn


def _cases(audit: Audit, stored: str) -> Iterator[tuple[int, int, Reproduction]]:
    for mechanism, record in enumerate(audit.mechanisms):
        for at, result in enumerate(record.results):
            examples = {"counterexample": result.counterexample}
            examples |= {f"others[{place}]": example for place, example in enumerate(result.others)}
            if result.ratios and result.ratios.example != result.counterexample:
                examples["ratios.example"] = result.ratios.example
            for place, example in examples.items():
                for ending, shown in (("", example), (".original", example and example.original)):
                    if shown:
                        yield mechanism, at, Reproduction(audit, record, result, shown, place + ending, stored)
