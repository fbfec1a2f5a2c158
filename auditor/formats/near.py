"""Suggestions for names that were probably mistyped, in time linear in the names."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice

from auditor.formats.source import MarketFile, Place, quoted
from mechanisms.market import Market
from mechanisms.wording import counted

_SHORTEST, _LONGEST = 4, 64
"""Among shorter names, one letter's difference means nothing; longer ones must match but for case and punctuation."""
_LOOKED_UP = 10_000
_WARNINGS = 5
_NEEDLESS_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0$")
_WORD = re.compile(r"[^\W_]+")
_SPACING = re.compile(r"[\s,]+")


def near_matches(strays: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each stray name, the closest known one: the same but for case, accents, punctuation and one slip.

    Names that differ in their digits alone are taken to be different on purpose.

    >>> near_matches(["dune", "Cataan", "Azlu", "lot 12", "7"], ["Dune", "Catan", "Azul", "lot 13", "007"])
    {'dune': 'Dune', 'Cataan': 'Catan', 'Azlu': 'Azul', '7': '007'}
    """
    keys = {stray: _key(stray) for stray in islice(strays, _LOOKED_UP)}
    # One known name for each variant keeps this linear, however many names resemble each other.
    found: dict[str, str | None] = {variant: None for key in keys.values() for variant in _variants(key)}
    same: dict[str, str] = {}
    for name in known if keys else ():
        key = _key(name)
        if key in found:
            same.setdefault(key, name)
        for variant in found.keys() & _variants(key):
            found[variant] = found[variant] or name
    matches = {}
    for stray, key in keys.items():
        slips = (near for near in map(found.get, _variants(key)) if near and _letters(near) != _letters(key))
        if match := same.get(key) or next(slips, None):
            matches[stray] = match
    return matches


def warn_of_strays(source: MarketFile, market: Market, place: Callable[[str], Place]) -> None:
    """Give notice of wanted items that have no owner but nearly match an item that has one."""
    owned = frozenset[str]().union(*market.owns.values())
    strays = sorted(frozenset[str]().union(*market.wants.values()) - owned)
    if not strays:
        return
    known = sorted(owned)
    advice = _run_together(strays, owned, known)
    advice |= {stray: f"Did you mean {quoted(name)}?" for stray, name in near_matches(strays, known).items()}
    for stray in sorted(advice)[:_WARNINGS]:
        source.notice(f"{quoted(stray)} is wanted but has no owner. {advice[stray]}", place(stray))
    if len(advice) > _WARNINGS:
        source.notice(f"the same goes for {counted(len(advice) - _WARNINGS, 'more item')}.")


def _run_together(strays: list[str], owned: Collection[str], known: list[str]) -> dict[str, str]:
    """Advice where several names seem to have been written as one."""
    within = {word: name for name in reversed(known) for word in _SPACING.split(name)}
    advice = {}
    for stray in strays:
        words = _SPACING.split(stray)
        if len(words) > 1 and all(word in owned for word in words):
            advice[stray] = f"Did you mean {len(words)} items? Spaces do not separate them."
        elif stray and stray in within:
            advice[stray] = f"Did you mean {quoted(within[stray])}, which is read as one item?"
    return advice


def _key(name: str) -> str:
    plain = name if name.isascii() else "".join(unicodedata.normalize("NFKD", sign) for sign in name)
    return "".join(_WORD.findall(_NEEDLESS_ZEROS.sub("", plain.casefold()))) or name


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, _key(name[: 4 * _LONGEST])))


def _variants(key: str) -> Iterator[str]:
    """Two names one slip apart become the same when a letter is left out of one or both."""
    yield key
    if _SHORTEST <= len(key) <= _LONGEST:
        yield from (key[:at] + key[at + 1 :] for at in range(len(key)))
