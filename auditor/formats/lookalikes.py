"""Files that lie beside markets and get given in their place, each named for what it is.

A math trade's result is not here: the want-list reader names it.
"""

import re

from auditor.formats.decoding import ZIP
from auditor.formats.source import MarketFile

_START = 2000
_KEP_RESULT = "this is a result of kep_solver, not a market. Give the pool that it was computed from."

# Each pattern is matched at the start of the text, and the first that fits counts.
_KINDS = {
    r'\{\s*"(?:algorithm|exchange_data|matchruns)"\s*:|\{\s*"output"\s*:\s*\{\s*"all_cycles"': _KEP_RESULT,
    r"(?:<\?xml[^>]*>\s*)?<data>\s*<algorithm\b": _KEP_RESULT,
    r"(?:.*\n){0,40}?formulation: \w+\nformulation_name: ": (
        "this is a result of kidney_solver, not a market. Give the edge list that it was computed from."
    ),
    r'\{\s*"format"\s*:\s*\d+,\s*"generator"\s*:\s*"swapaudit': (
        "this is the record of an audit, not a market. To run its counterexamples again, use swapaudit replay."
    ),
    r'\{\s*"generator"\s*:\s*"swapaudit"\s*,\s*"wants"|\{\s*"valid"\s*:\s*(?:true|false)\s*,\s*"trades"': (
        "this is a result of swapaudit mathtrade, not a market. Give the want lists that it was computed from."
    ),
    r'\{[^{\[]*"generator"\s*:\s*"swapaudit': (
        "this is a result of swapaudit, not a market. Give a file that says what each agent owns and wants."
    ),
    r'\{\s*"(?:welfare"\s*:\s*[\d"]|cycles"\s*:\s*\[|trades"\s*:\s*\d)': (
        "this is a result, with the trades that were made, not a market. Give the market that it was computed from."
    ),
    r"(?i)(?:<\?xml[^>]*>\s*)?<(?:!doctype\s+)?html[\s>]": (
        "this is a web page, not a market. Give the market file itself, not a page that shows it."
    ),
    r"(?:---\n)?(?:schema: 1\n)?donors:\n +\S+:\n +(?:age|blood\w+|matches|recipients):": (
        "this is kep_solver's YAML, which is not read. Save the pool as JSON or XML, with its writeFileJson."
    ),
}


def refuse_lookalikes(source: MarketFile) -> None:
    """Raise `InputError` if the text is of a kind that is known, and is not read as a market."""
    if source.data.startswith(ZIP):  # a workbook has no text
        return
    start = source.text[:_START].lstrip()
    if start.startswith(("{", "<")) or "formulation_name: " in start or "donors:" in start:  # saves compiling them
        for pattern, cause in _KINDS.items():
            if re.match(pattern, start):
                raise source.error(cause)
