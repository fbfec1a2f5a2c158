"""Market JSON: `{"agents": {"a": {"owns": ["z"], "wants": ["x"]}, ...}}`. Names are taken exactly as written."""

import json
import re
from collections.abc import Collection
from difflib import get_close_matches

from auditor.formats import limits
from auditor.formats.near import warn_of_strays
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile, quoted
from mechanisms.errors import InputError
from mechanisms.market import Market

_SHAPE = '{"agents": {"a": {"owns": ["x"], "wants": ["y"]}}}'
_SIDES = ("owns", "wants")
_STRING = r'"(?:[^"\\]++|\\.?)*+"?'
_TO_BRACKET = re.compile(rf'(?:[^"\[\]{{}}]++|{_STRING})*+(.?)')
_TO_BRACKET_OR_COMMA = re.compile(rf'(?:[^"\[\]{{}},]++|{_STRING})*+(.?)')
_SURROGATE = re.compile("[\ud800-\udfff]")

Path = tuple[int, ...]
"""Where a value is: its position in each object or list around it. Keys would not do, since they can repeat."""
Members = tuple[tuple[str, object], ...]


def _likeness(source: MarketFile) -> Likeness:
    if re.match(r'\s*\{\s*["}]', source.text) or re.search(r'\n\{\s*"agents"\s*:', source.text):
        return Likeness.CERTAIN
    return Likeness.FAINT if re.match(r"(?:\s*+(?://|/\*).*+)*+\s*+[\[{]", source.text) else Likeness.NONE


def _read(source: MarketFile) -> Market:
    top = _members(source, _parsed(source), (), "the file", ["agents"])
    if not top:
        raise _error(source, (), f'there is no "agents" key. A market looks like {_SHAPE}.')
    agents = _members(source, top[0][1], (0,), '"agents"')
    source.check_size(len(agents), 0)
    sides: dict[str, dict[str, list[str]]] = {side: {agent: [] for agent, _ in agents} for side in _SIDES}
    wants_at: dict[str, Path] = {}
    for number, (agent, entry) in enumerate(agents):
        _check_name(source, agent, (0, number))
        for at, (side, items) in enumerate(_members(source, entry, (0, number), f"agent {quoted(agent)}", _SIDES)):
            sides[side][agent] = _names(source, items, (0, number, at), side)
            if side == "wants":
                wants_at[agent] = (0, number, at)

    def line_of_want(item: str, among: Collection[str] = wants_at) -> int:
        agent = next(agent for agent in among if item in sides["wants"][agent])
        return _line(source.text, (*wants_at[agent], sides["wants"][agent].index(item)))

    for agent, owned in sides["owns"].items():
        if both := set(owned).intersection(sides["wants"][agent]):
            cause = f"{quoted(agent)} both owns and wants {quoted(min(both))}. Remove it from one of the two lists."
            raise source.error(cause, line_of_want(min(both), [agent]))
    market = source.market(sides["owns"], sides["wants"])
    warn_of_strays(source, market, line_of_want)
    return market


def _parsed(source: MarketFile) -> object:
    """Objects come back as tuples of pairs, which keeps repeated keys, and whole numbers as the names that they are."""
    depth = 0
    for count, found in enumerate(_TO_BRACKET.finditer(source.text)):
        depth += 1 if found[1] in ("[", "{") else -1
        if depth > limits.NESTING:
            cause = f"brackets are nested more than {limits.NESTING} deep, which is the limit. A market is {_SHAPE}."
            raise source.error(cause, source.text.count("\n", 0, found.end()) + 1)
        if count > 6 * limits.AGENTS + 4:  # an agent has six brackets, and the market four more
            raise source.over_limit(limits.AGENTS, "agents")
    try:
        return json.loads(source.text, object_pairs_hook=tuple, parse_int=str)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON at column {error.colno}: {_diagnosis(error)}.", error.lineno) from None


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


def _members(source: MarketFile, value: object, path: Path, what: str, keys: Collection[str] = ()) -> Members:
    if not isinstance(value, tuple):
        raise _error(source, path, f"{what} is {_kind(value)}, not an object. A market looks like {_SHAPE}.")
    seen = set()
    for at, (key, _) in enumerate(value):
        if key in seen:
            raise _error(source, (*path, at), f"{what} has the key {quoted(key)} twice. Merge the two or rename one.")
        if keys and key not in keys:
            guesses = get_close_matches(key[:20].lower(), keys, n=1)
            advice = f'Did you mean "{guesses[0]}"?' if guesses else f"A market looks like {_SHAPE}."
            raise _error(source, (*path, at), f"{what} has the unknown key {quoted(key)}. {advice}")
        seen.add(key)
    return value


def _names(source: MarketFile, value: object, path: Path, side: str) -> list[str]:
    if not isinstance(value, list):
        raise _error(source, path, f'"{side}" is {_kind(value)}, not a list. Write it as ["x", "y"], or [] for none.')
    if not {str}.issuperset(map(type, value)) or _SURROGATE.search("".join(value)):
        for at, name in enumerate(value):
            _check_name(source, name, (*path, at))
    return value


def _check_name(source: MarketFile, name: object, path: Path) -> None:
    if not isinstance(name, str):
        raise _error(source, path, f"an item is {_kind(name)}. Write its name in double quotes.")
    if _SURROGATE.search(name):
        raise _error(source, path, f"{quoted(name)} holds half of a character (a lone surrogate). Remove that escape.")


def _kind(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    return "an object" if isinstance(value, tuple) else "a list" if isinstance(value, list) else json.dumps(value)


def _error(source: MarketFile, path: Path, cause: str) -> InputError:
    return source.error(cause, _line(source.text, path))


def _line(text: str, path: Path) -> int:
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


JSON = Reader("json", _likeness, _read)
