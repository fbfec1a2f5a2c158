"""The folder of a math trade's audit: the page, the record, and each lie's want-list file."""

import base64
import json
from pathlib import Path
from typing import Any

from reports.folder import write_atomically, writing
from reports.mathtrade import wording
from reports.mathtrade.record import Gain, MathTradeAudit, ResultCheck

PAGE, RECORD = "mathtrade.html", "mathtrade.json"

_ROOM_FOR_FILES = 2_000_000


def write_trade_audit(audit: MathTradeAudit, out: Path) -> None:
    """The lies' files come first, so that the page never links to one that is missing."""
    for gain in audit.gains:
        path = out / gain.file
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(gain.content)
    write_atomically(out / RECORD, json.dumps(audit_json(audit), indent=1) + "\n")
    write_atomically(out / PAGE, audit_page(audit))


def check_json(check: ResultCheck) -> dict[str, Any]:
    return {
        "valid": check.valid,
        "trades": check.trades,
        "most": check.most,
        "faults": list(check.faults),
        "largest": check.is_largest,
        "cost": check.cost,
        "least_cost": check.least_cost,
    }


def audit_json(audit: MathTradeAudit) -> dict[str, Any]:
    """`users` holds those who gain, and `everyone` all of them."""
    return {
        "generator": "swapaudit",
        "wants": audit.wants,
        "command": audit.command,
        "stop": audit.stop,
        "message": audit.message,
        "result": audit.check and check_json(audit.check),
        "users": [_gain_json(gain) for gain in audit.gains],
        "tried": len(audit.users) - len(audit.with_outcome("untried")),
        "untried": [user.user for user in audit.with_outcome("untried")],
        "thorough": audit.thorough,
        "everyone": [
            {
                "user": user.user,
                "outcome": user.outcome,
                "truth": user.truth,
                "fewest": user.span and user.span[0],
                "most": user.span and user.span[1],
                **({"failure": user.failure} if user.failure else {}),
            }
            for user in audit.users
        ],
        "notices": list(audit.notices),
        "runs": audit.runs,
        "seconds": round(audit.seconds, 2),
        "page": PAGE,
    }


def _gain_json(gain: Gain) -> dict[str, Any]:
    lines = [{"line": line.line, "before": line.before, "after": line.after} for line in gain.lines]
    return {
        "user": gain.user,
        "truth": gain.truth,
        "lie": gain.lie,
        "sure": gain.sure,
        "kind": gain.kind,
        "file": gain.file,
        "lines": lines,
    }


def audit_page(audit: MathTradeAudit) -> str:
    """The first lies' files are inside the page, as far as there is room; the others are linked."""
    from reports.html.page import render

    addresses, room = {}, _ROOM_FOR_FILES
    for gain in audit.gains:
        room -= len(gain.content)
        inside = room >= 0 and f"data:application/octet-stream;base64,{base64.b64encode(gain.content).decode()}"
        addresses[gain.file] = inside or gain.file
    return render("mathtrade.html", audit=audit, wording=wording, addresses=addresses)
