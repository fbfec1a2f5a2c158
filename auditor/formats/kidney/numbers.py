"""Numbers as kidney pools write them."""

import math
import re


def is_count(text: str) -> bool:
    """
    >>> is_count("012"), is_count("-1"), is_count("9" * 5000)
    (True, False, False)
    """
    return text.isdecimal() and len(text) < 20


def is_weight(text: str) -> bool:
    """
    >>> is_weight("-1.5e3"), is_weight("nan"), is_weight("high")
    (True, False, False)
    """
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def respaced(text: str, separator: str) -> str:
    """Lines of numbers as they were before a spreadsheet saved them, with its own delimiter, quotes and decimals.

    >>> respaced('"0";"1.0";"2.5"', " ")
    '0 1 2.5'
    """
    for sign in ",;|\t":
        text = text.replace(sign, separator)
    return re.sub(r"\.(?<=\d\.)0++(?![\d.])", "", text.replace('"', "").replace("\N{MINUS SIGN}", "-"))
