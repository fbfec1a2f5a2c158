"""Counts, lists and names as they appear in sentences."""

import math
from collections.abc import Iterable
from fractions import Fraction


def counted(number: int | Fraction, noun: str) -> str:
    """A number with its noun, which takes an s in the plural.

    >>> counted(1, "item"), counted(8000, "market"), counted(Fraction(3, 2), "item")
    ('1 item', '8,000 markets', '3/2 items')
    """
    shown = f"{int(number):,}" if number.denominator == 1 else str(number)
    return f"{shown} {noun}" if number == 1 else f"{shown} {noun}s"


def decimal(ratio: int | Fraction | float) -> str:
    """A ratio as people read it, to two places. Only 1 itself reads as 1.

    >>> decimal(Fraction(3554, 657)), decimal(2), decimal(Fraction(1001, 1000)), decimal(math.inf)
    ('5.41', '2', '1.001', 'infinite')
    """
    if ratio == math.inf:
        return "infinite"
    exact, places = Fraction(ratio), 2
    while exact != 1 and round(exact, places) == 1:
        places += 1
    whole, part = divmod(round(exact * 10**places), 10**places)
    return f"{whole:,}" if exact.denominator == 1 else f"{whole:,}.{str(part).zfill(places).rstrip('0') or '0'}"


def listed(words: Iterable[str], most: int = 6) -> str:
    """The words as a list in a sentence, of at most `most` entries.

    >>> listed("xyz"), listed("abcdef", most=3)
    ('x, y and z', 'a, b and 4 more')
    """
    shown = list(words)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def unknown(what: str, given: str, known: Iterable[str]) -> str:
    """The message for a name that is none of the known ones, with the nearest of them.

    >>> unknown("property", "paretto", ["feasible", "pareto"])
    'unknown property "paretto". Did you mean "pareto"? Choose from: feasible, pareto.'
    """
    from difflib import get_close_matches

    choices = list(known)
    guess = "".join(f' Did you mean "{near}"?' for near in get_close_matches(given, choices, n=1))
    return f'unknown {what} "{given}".{guess} Choose from: {", ".join(choices)}.'
