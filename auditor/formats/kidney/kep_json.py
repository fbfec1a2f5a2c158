"""kep_solver's JSON: schema 1, with the donors under "data", and schemas 2 and 3, with them under "donors"."""

from collections.abc import Iterator
from functools import partial

from auditor.formats import limits
from auditor.formats.json_text import JsonPath, JsonText, described
from auditor.formats.kidney.kep import DonorEntry, KepPool
from auditor.formats.kidney.numbers import is_weight
from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market

_SHAPE = '{"data": {"1": {"sources": [1], "matches": [{"recipient": 2, "score": 1}]}}}'
_LATER_SHAPE = (
    '{"schema": 3, "donors": [{"id": "D1", "paired_recipients": ["R1"], '
    '"outgoing_transplants": [{"recipient": "R2", "score": 1}]}]}'
)

Fields = dict[str, tuple[object, JsonPath]]


def read(source: MarketFile) -> Market:
    text, pool = JsonText(source, _SHAPE), KepPool(source)
    # A match has two brackets, and a donor with its recipient about twenty.
    parsed = text.parsed(2 * limits.ENTRIES + 20 * limits.AGENTS, source.over_limit(limits.ENTRIES, "matches"))
    top = _fields(text, parsed, (), "the file")
    schema, path = top.pop("schema", ("1", ()))
    if not is_weight(str(schema)):
        raise text.error(path, f'"schema" is {described(schema)}. Give 1, 2 or 3.')
    is_later = float(str(schema)) >= 2
    if is_later:
        text = JsonText(source, _LATER_SHAPE)
    elif "donors" in top and "data" not in top:
        raise text.error(top["donors"][1], '"donors" needs a schema of 2 or more. Add "schema": 3 beside it.')
    donors = _required(text, top, "donors" if is_later else "data", (), "the file")
    for name, fields, path in _entries(text, *donors, "donor", is_later):
        pool.add(_donor(text, pool, name, fields, path, is_later))
    if "recipients" in top:
        for name, fields, _ in _entries(text, *top.pop("recipients"), "recipient", is_later):
            pool.recipients.add(name)
            pool.unread |= dict.fromkeys(fields)
    pool.unread |= dict.fromkeys(top)
    return pool.market()


def _fields(text: JsonText, value: object, path: JsonPath, what: str) -> Fields:
    """An object's members. The reader takes out those that it reads, and the rest go into a notice."""
    return {key: (member, (*path, at)) for at, (key, member) in enumerate(text.members(value, path, what))}


def _required(text: JsonText, fields: Fields, key: str, path: JsonPath, what: str) -> tuple[object, JsonPath]:
    if key not in fields:
        raise text.error(path, f'{what} has no "{key}". A kep_solver pool looks like {text.shape}.')
    return fields.pop(key)


def _entries(
    text: JsonText, value: object, path: JsonPath, noun: str, is_later: bool
) -> Iterator[tuple[str, Fields, JsonPath]]:
    """Donors or recipients. Schema 1 names them by their keys; later ones by "id", in an object or a list."""
    if is_later and isinstance(value, list):
        members = tuple(("", member) for member in value)
    else:
        members = text.members(value, path, f"the set of {noun}s")
    for at, (key, member) in enumerate(members):
        here = (*path, at)
        fields = _fields(text, member, here, f"a {noun}")
        name, where = _required(text, fields, "id", here, f"this {noun}") if is_later else (key, here)
        yield text.name(_whole(name), where, f"a {noun}"), fields, here


def _donor(text: JsonText, pool: KepPool, name: str, fields: Fields, path: JsonPath, is_later: bool) -> DonorEntry:
    keys = ("paired_recipients", "outgoing_transplants") if is_later else ("sources", "matches")
    (sources, at_sources), (matches, where) = (
        _required(text, fields, key, path, f"donor {quoted(name)}") if is_later else fields.pop(key, ([], path))
        for key in keys
    )
    sources = list(map(_whole, sources)) if isinstance(sources, list) else sources
    paired = text.names(sources, at_sources, keys[0], "a recipient")
    if not isinstance(matches, list):
        raise text.error(where, f'"{keys[1]}" is {described(matches)}, not a list. A pool looks like {text.shape}.')
    recipients = [_matched(text, pool, match, (*where, at)) for at, match in enumerate(matches)]
    # As in kep_solver, a donor is an altruist if it has no recipient. The flag is left out only if it disagrees.
    if "altruistic" in fields and fields["altruistic"][0] is (not paired):
        del fields["altruistic"]
    pool.unread |= dict.fromkeys(fields)
    return DonorEntry(name, paired, recipients, partial(text.line, path))


def _matched(text: JsonText, pool: KepPool, match: object, path: JsonPath) -> str:
    fields = _fields(text, match, path, "a match")
    name, where = _required(text, fields, "recipient", path, "this match")
    recipient = text.name(_whole(name), where, "a recipient")
    score, where = fields.pop("score", ("1", path))
    if not pool.note_score(str(score)):
        raise text.error(where, f"a score is {described(score)}. Give a number.")
    if fields:
        pool.unread |= dict.fromkeys(fields)
    return recipient


def _whole(name: object) -> object:
    """A number that names somebody loses the ".0" that programs give it in a column with gaps."""
    return str(int(name)) if isinstance(name, float) and name.is_integer() and abs(name) < 2**53 else name
