"""Names as real files have them. Most come as twins, which careless code takes for one name."""

import random
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

from mechanisms.market import Market

_PEOPLE = ["Ana Maria", "Bo Li", "Cy Dean", "Di Ross", "Ed Vega", "Flo Ito", "Gus Orr", "Ida Wu"]
_TITLES = ["Dune Deluxe", "Red Mars", "Go Set", "Old Map", "Tea Pot", "War Horn", "Ice Axe", "Sun Hat"]
_SEPARATORS = ["-", "_", " ", ":", ",", ".", "|", "/", ";", "", "#", "->"]
_MISSING = ["None", "null", "NaN", "nan", "NA", "N/A", "inf", "True", "false", "0", "-", "?", "undefined", "-1"]
_RESERVED = ["source", "sink", "s", "t", "root", "start", "end", "dummy", "self", "constructor", "__proto__", "owns"]
_FOREIGN = ["李", "王", "Ωμέγα", "Жанна", "سارة", "🎲", "🎯", "Straße", "STRASSE", "İz", "ız"]

Twins = Callable[[str], Sequence[str]]
"""From a name of two words to names that are easily taken for each other."""


def _cases(name: str) -> list[str]:
    word = name.partition(" ")[0]
    return [word, word.lower(), word.upper()]


def _spaces(name: str) -> list[str]:
    return [name, f"{name} ", f" {name}", *(name.replace(" ", gap) for gap in ("  ", "\N{NO-BREAK SPACE}", ""))]


def _separators(name: str) -> list[str]:
    return [name.replace(" ", separator) for separator in (*_SEPARATORS, ", ", "=", "+")]


def _digits(name: str) -> list[str]:
    return [name.partition(" ")[0] + end for end in ("", "1", "01", "10", "2", " 2", "-2", "_1", " (2)")]


def _accents(name: str) -> list[str]:
    word = name.partition(" ")[0]
    acute = f"{word}e\N{COMBINING ACUTE ACCENT}"
    return [
        f"{word}e",
        acute,
        unicodedata.normalize("NFC", acute),
        f"{word}ë",
        f"{word}\N{FULLWIDTH LATIN SMALL LETTER E}",
    ]


def _prefixes(name: str) -> list[str]:
    word, _, rest = name.partition(" ")
    return [word, name, f"{word}s", word[:1], rest, f"{name} II"]


def _articles(name: str) -> list[str]:
    return [name, f"The {name}", f"A {name}", f"{name}, The", f"{name} (2nd edition)", f"{name}: Expansion"]


def _marks(name: str) -> list[str]:
    forms = [
        "{}",
        "{}'",
        '"{}"',
        "O'{}",
        "%{}",
        "#{}",
        "({})",
        "[{}]",
        "<{}>",
        "{}*",
        "{}\\n",
        "${}",
        "{}@x.org",
        "{}&",
    ]
    return [form.format(name.partition(" ")[0]) for form in forms]


def _anagrams(name: str) -> list[str]:
    word, _, rest = name.partition(" ")
    return [name, f"{rest} {word}", f"{word}Aa", f"{word}BB", f"{word}aA"]  # the middle two have one hash in Java


def _numbers(name: str) -> list[str]:
    number = sum(map(ord, name)) % 12
    return [f"{number}", f"0{number}", f"00{number}", f"{number}.0", f"{number}e0", f"-{number}", f"{number}0"]


def _serials(name: str) -> list[str]:
    """Too long for a float to tell apart, or for 64 bits to hold."""
    return [str((1 << 64) + 10 * sum(map(ord, name)) + last) for last in range(4)]


def _long(name: str) -> list[str]:
    text = f"{name} (second printing, boxed, with all expansions) " * 6
    return [f"{text}1", f"{text}2", f"1 {text}", f"2 {text}"]


_COMMONEST = _cases, _spaces, _digits, _accents, _prefixes
_TWINS = *_COMMONEST, _separators, _articles, _marks, _anagrams, _numbers, _serials, _long, *_COMMONEST

Naming = Callable[[random.Random, int, int], tuple[list[str], list[str]]]
"""Gives distinct names for that many agents, and for that many items."""


def _stems(rng: random.Random, stems: Sequence[str]) -> Iterator[str]:
    for turn in count():
        yield from (stem.replace(" ", f"{turn or ''} ") for stem in rng.sample(stems, len(stems)))


def _distinct(names: Iterator[str], number: int) -> list[str]:
    found: dict[str, None] = {}
    while len(found) < number:
        found[next(names)] = None
    return list(found)


def _twins(twins: Twins, rng: random.Random, agents: int, items: int) -> tuple[list[str], list[str]]:
    def names(stems: Sequence[str]) -> Iterator[str]:
        for number, stem in enumerate(_stems(rng, stems)):
            forms = twins(stem)
            yield from rng.sample(forms, min(len(forms), rng.choice([2, 3, len(forms)])))
            yield from [stem] * (number >= len(stems))  # some twins run out

    return _distinct(names(_PEOPLE), agents), _distinct(names(_TITLES), items)


def every_sort(rng: random.Random, agents: int, items: int) -> tuple[list[str], list[str]]:
    """Twins of all sorts side by side, for a market that has room for many."""
    return _twins(lambda name: rng.choice(_TWINS)(name), rng, agents, items)


def _words(words: Sequence[str], rng: random.Random, agents: int, items: int) -> tuple[list[str], list[str]]:
    """Names that code may give a meaning of its own."""

    def names(stems: Sequence[str]) -> Iterator[str]:
        yield from rng.sample(words, len(words))
        yield from _stems(rng, stems)

    return _distinct(names(_PEOPLE), agents), _distinct(names(_TITLES), items)


def _joined(separator: str, rng: random.Random, agents: int, items: int) -> tuple[list[str], list[str]]:
    """Joined by the separator, in either order, many pairs of names spell the same."""
    part = rng.choice("1a")
    names = [separator.join(part * length) for length in range(1, agents + items + 1)]
    return names[:agents], names[agents:] if rng.random() < 0.7 else names[:items]


def _shared(rng: random.Random, agents: int, items: int) -> tuple[list[str], list[str]]:
    """Items named like agents, or after them."""
    people = _distinct(_stems(rng, _PEOPLE), max(agents, items))
    ending = rng.choice(["", "", "-1", "_item"])
    return people[:agents], [name + ending for name in people[:items]]


def namings(words: Sequence[str] = ()) -> list[Naming]:
    """Every way to name a market untidily. `words` are strings that the mechanism's code holds."""
    own = [word for word in words if any(map(str.isalnum, word))]
    separators = dict.fromkeys([*_SEPARATORS, *(word for word in words if word not in own)])
    lists = [_MISSING, _RESERVED, _FOREIGN, *(own[start : start + 6] for start in range(0, len(own), 6))]
    found: list[Naming] = [*(partial(_twins, twins) for twins in _TWINS), *(partial(_words, each) for each in lists)]
    for start in range(0, len(words), 3):
        found.append(partial(_twins, partial(_affixed, words[start : start + 3])))
    return [*found, _shared, *(partial(_joined, separator) for separator in separators)]


def _affixed(words: Sequence[str], name: str) -> list[str]:
    stem = name.partition(" ")[0]
    return [stem, *(form for word in words for form in (word + stem, stem + word, f"{stem}{word}1"))]


def of_length(length: int, rng: random.Random, agents: int, items: int) -> tuple[list[str], list[str]]:
    """Names of that length, which differ only at their ends.

    >>> of_length(8, random.Random(0), 2, 1)
    (['Ana_Mara', 'Ana_Marb'], ['Dune_Dea'])
    """
    people, titles = ((stems[0].replace(" ", "_") * length)[: length - 1] for stems in (_PEOPLE, _TITLES))
    return [people + chr(97 + at) for at in range(agents)], [titles + chr(97 + at) for at in range(items)]


def untidy_market(rng: random.Random, market: Market, naming: Naming) -> Market:
    """The market under other names for its agents, its items or both. They sort as the old ones did."""
    agents, items = naming(rng, len(market.agents), len(market.items))
    roll = rng.random()
    agent = dict(zip(market.agents, market.agents if roll < 0.15 else sorted(agents), strict=True))
    item = dict(zip(market.items, market.items if roll > 0.85 else sorted(items), strict=True))
    return Market(*({agent[a]: [item[x] for x in side[a]] for a in agent} for side in (market.owns, market.wants)))


def twins_of(name: str) -> list[str]:
    """Names that are easily taken for this one.

    >>> twins_of("Go")
    ['go', 'GO', 'Go ', ' Go', 'Go1', '0Go']
    """
    forms = [name.lower(), name.upper(), f"{name} ", f" {name}", f"{name}1", f"0{name}"]
    forms += [unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)]
    return [form for form in dict.fromkeys(forms) if form != name]
