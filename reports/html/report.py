"""The audit as one page."""

from markupsafe import escape

from reports.html.page import render
from reports.record import Audit


def to_html(audit: Audit) -> str:
    """The whole report, needing no other file and no network."""
    return render("report.html", audit=audit)


def framed(audit: Audit) -> str:
    """The report in a frame, which keeps its styles and scripts away from a notebook's."""
    return (
        '<iframe title="swapaudit report" sandbox="allow-scripts allow-downloads" '
        f'style="width:100%;height:44rem;border:1px solid #8884;resize:vertical" srcdoc="{escape(to_html(audit))}">'
        "</iframe>"
    )
