"""The marks of a math trade's result, by which it is told from want lists. `auditor.mathtrade.published` reads one."""

import re

LOOPS, SUMMARY = "TRADE LOOPS", "ITEM SUMMARY"

# The patterns are compiled at first use, since every want-list file is asked whether it is a result and hardly any is.
HEADING = rf"(?i)[\W_]*+({LOOPS}|{SUMMARY})[\s*_:]*+(?:\((\d[\d,]{{0,11}})[^()]*+\))?[\W_]*+"
SIDE = r"(?:\(([^()]*+)\)\s*+)?+([^\s()]++)(?:\s*+\(([^()]*+)\))?"  # SORT-BY-ITEM puts the user last
RECEIPT = rf"(?ai){SIDE}\s++receives\s++{SIDE}(?:\s++and\s++sends\s++to\s++{SIDE})?"
_MARKUP = r"(?i)^[>\s]+|`+|\[/?(?:[bciqu]|code|quote|size|color|font)(?:=[^\]]{0,99})?\]|</?(?:pre|code|br|p|b|tt) ?/?>"
_LINES_SAMPLED = 200


def is_result(text: str) -> bool:
    """Whether a text has a heading of a result, or mostly a result's lines.

    >>> is_result("Results!\\nTRADE LOOPS (0 total trades):"), is_result("# TRADE LOOPS follow\\nA : B")
    (True, False)
    """
    if not any(mark in text for mark in (LOOPS, SUMMARY, " receives ")):
        return False
    lines = [unmarked(line) for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    if any(re.fullmatch(HEADING, line) for line in lines):
        return True
    return 2 * sum(bool(re.fullmatch(RECEIPT, line)) for line in lines[:_LINES_SAMPLED]) > len(lines[:_LINES_SAMPLED])


def unmarked(line: str) -> str:
    """A line without a forum's quote marks and tags, and with plain spaces."""
    return " ".join(re.sub(_MARKUP, "", line.replace("&nbsp;", " ")).split())
