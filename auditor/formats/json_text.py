"""JSON for the formats that are written in it, with errors that name the line."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches

from auditor.formats import limits
from auditor.formats.source import MarketFile, quoted
from mechanisms.errors import InputError

_STRING = r'"(?:[^"\\]++|\\.?)*+"?'
_TO_BRACKET = re.compile(rf'(?:[^"\[\]{{}}]++|{_STRING})*+(.?)')
_TO_BRACKET_OR_COMMA = re.compile(rf'(?:[^"\[\]{{}},]++|{_STRING})*+(.?)')
_SURROGATE = re.compile("[\ud800-\udfff]")

JsonPath = tuple[int, ...]
"""Where a value is: its position in each object or list around it. Keys would not do, since they can repeat."""
Members = tuple[tuple[str, object], ...]


@dataclass(frozen=True)
class JsonText:
    """A file's JSON. `shape` is a small example of its format, for messages."""

    source: MarketFile
    shape: str

    def parsed(self, most_brackets: int, too_many: InputError) -> object:
        """Objects come back as tuples of pairs, which keeps repeated keys, and whole numbers as text."""
        text, depth = self.source.text, 0
        for count, found in enumerate(_TO_BRACKET.finditer(text)):
            depth += 1 if found[1] in ("[", "{") else -1
            if depth > limits.NESTING:
                cause = f"brackets are nested more than {limits.NESTING} deep, which is the limit."
                raise self.source.error(f"{cause} A market is {self.shape}.", text.count("\n", 0, found.end()) + 1)
            if count > most_brackets:
                raise too_many
        try:
            return json.loads(text, object_pairs_hook=tuple, parse_int=str)
        except json.JSONDecodeError as error:
            cause = f"not valid JSON at column {error.colno}: {_diagnosis(error)}."
            raise self.source.error(cause, error.lineno) from None

    def members(self, value: object, path: JsonPath, what: str, keys: Collection[str] = ()) -> Members:
        """The members of what must be an object, with no key twice, and none but `keys` if any are given."""
        if not isinstance(value, tuple):
            raise self.error(path, f"{what} is {described(value)}, not an object. A market looks like {self.shape}.")
        seen = set()
        for at, (key, _) in enumerate(value):
            if key in seen:
                raise self.error((*path, at), f"{what} has the key {quoted(key)} twice. Merge the two or rename one.")
            if keys and key not in keys:
                guesses = get_close_matches(key[:20].lower(), keys, n=1)
                advice = f'Did you mean "{guesses[0]}"?' if guesses else f"A market looks like {self.shape}."
                raise self.error((*path, at), f"{what} has the unknown key {quoted(key)}. {advice}")
            seen.add(key)
        return value

    def names(self, value: object, path: JsonPath, key: str, what: str) -> list[str]:
        """What must be a list of names. `what` is one of them, such as "an item"."""
        if not isinstance(value, list):
            raise self.error(
                path, f'"{key}" is {described(value)}, not a list. Write it as ["x", "y"], or [] for none.'
            )
        if not {str}.issuperset(map(type, value)) or _SURROGATE.search("".join(value)):
            for at, name in enumerate(value):
                self.name(name, (*path, at), what)
        return value

    def name(self, name: object, path: JsonPath, what: str) -> str:
        if not isinstance(name, str):
            raise self.error(path, f"{what} is {described(name)}. Write its name in double quotes.")
        if _SURROGATE.search(name):
            raise self.error(path, f"{quoted(name)} holds half of a character (a lone surrogate). Remove that escape.")
        return name

    def error(self, path: JsonPath, cause: str) -> InputError:
        return self.source.error(cause, self.line(path))

    def line(self, path: JsonPath) -> int:
        return _line(self.source.text, path)


def described(value: object) -> str:
    """A parsed value, fit for a message."""
    if isinstance(value, str):
        return quoted(value)
    return "an object" if isinstance(value, tuple) else "a list" if isinstance(value, list) else json.dumps(value)


def _diagnosis(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after or error.msg.startswith("Unterminated"):
        return "the file ends too soon. It is cut off, or a bracket or a quotation mark is not closed"
    if re.match(r",\s*[\]}]", before[-1:] + after[:1]) or re.match(r",\s*[\]}]", after):
        return "a comma comes before a closing bracket. Remove it"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove this one"
    if after.startswith(("'", "‘", "“", "”")):
        return 'put names in straight double quotes (")'
    if error.msg == "Extra data":
        return "more follows after the market has ended. A file holds one market"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")


def _line(text: str, path: JsonPath) -> int:
    r"""The line on which a member of valid JSON begins. The parser keeps no positions, so they are found on demand.

    >>> _line('{"a": [1, 2],\n "b": [3,\n 4]}', (1, 1))
    3
    """
    here: list[int] = []
    goal, start = list(path), 0
    for found in _TO_BRACKET_OR_COMMA.finditer(text):
        if here == goal:
            start = found.start()
            break
        if found[1] in ("[", "{"):
            here.append(0)
        elif found[1] == ",":
            here[-1] += 1
        else:
            del here[-1:]
    return text.count("\n", 0, len(text) - len(text[start:].lstrip())) + 1
