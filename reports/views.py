"""How an `Audit` shows itself in Python. Every worker imports the record, so the renderers load only when asked for."""

from reports.record import Audit


def in_a_line(audit: Audit) -> str:
    """For `repr`: the mechanisms and the headline."""
    from reports.phrases import headline

    return f"<audit of {', '.join(repr(record.name) for record in audit.mechanisms)}: {headline(audit).lower()}>"


def as_text(audit: Audit) -> str:
    """For `print`: the terminal's summary."""
    from reports.terminal import summary_lines

    return "\n".join(summary_lines(audit))


def in_a_notebook(audit: Audit) -> str:
    """The whole page."""
    from reports.html.report import framed

    return framed(audit)
