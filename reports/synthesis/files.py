"""What a synthesis writes into the report folder, beside an audit's files and never over anybody else's."""

import json
from pathlib import Path
from typing import Any

from reports.folder import check_writable, write_atomically
from reports.synthesis import wording
from reports.synthesis.record import Synthesis, to_json

NAMES = {
    "record": "synthesis.json",
    "page": "synthesis.html",
    "table": "synthesized-table.json",
    "mechanism": "synthesized.py",
}

_MECHANISM = '''\
"""Written by swapaudit synthesize, which replaces this file when it next finds a mechanism.

The table beside it answers the markets of one domain. Every other market is declined.
"""

from fractions import Fraction
from pathlib import Path

from auditor.synthesis import Table
from mechanisms import Setting, mechanism

TABLE = Table.load(Path(__file__).with_name("{table}"))
RATIO = {ratio}
SETTING = {setting}


@mechanism(claims={claims}, ratio=RATIO, copies={copies}, setting=SETTING)
def synthesized(market):
    return TABLE(market)
'''


def write_synthesis(
    folder: Path, synthesis: Synthesis, table: str | None, copies: bool, command: str | None
) -> dict[str, Any]:
    """Write the record, the page and any mechanism. Returns the record, which has the paths under `files`."""
    written = list(NAMES) if table else ["record", "page"]
    files = {role: str(folder / NAMES[role]) for role in written}
    record = {**to_json(synthesis), "files": files, "audit_command": command}
    texts = {"record": json.dumps(record, indent=1) + "\n", "page": to_html(synthesis, command)}
    if table:
        texts |= {"table": table, "mechanism": _mechanism_text(synthesis, copies)}
    check_writable(folder, (NAMES[role] for role in written))
    for role in reversed(written):
        write_atomically(files[role], texts[role])
    return record


def _mechanism_text(synthesis: Synthesis, copies: bool) -> str:
    """No name of the user's is in it: those stay in the table."""
    return _MECHANISM.format(
        table=NAMES["table"],
        ratio=repr(synthesis.ratio),
        setting=repr(synthesis.setting),
        claims=json.dumps(synthesis.require),
        copies=copies,
    )


def to_html(synthesis: Synthesis, command: str | None = None) -> str:
    from reports.html.graph import draw
    from reports.html.page import render
    from reports.synthesis.figures import figures

    drawn, whole = figures(synthesis.proof) if synthesis.proof else ([], True)
    return render(
        "synthesis.html", synthesis=synthesis, words=wording, figures=drawn, whole=whole, command=command, draw=draw
    )
