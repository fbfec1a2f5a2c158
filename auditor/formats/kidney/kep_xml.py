"""kep_solver's XML: an `<entry donor_id="...">` for each donor, with its `<sources>` and `<matches>`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from auditor.formats import limits
from auditor.formats.kidney.kep import DonorEntry, KepPool
from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market

_SHAPE = '<data><entry donor_id="1"><sources><source>1</source></sources><matches>...</matches></entry></data>'


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)
    text: str = ""


def read(source: MarketFile) -> Market:
    pool = KepPool(source)
    _parse(source, partial(_add_donor, pool))
    return pool.market()


def _parse(source: MarketFile, take: Callable[[_Element], None]) -> None:
    """Hand over each child of the root as it ends. Nothing is expanded or fetched, since a DTD is refused."""
    from xml.parsers import expat

    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    parser = expat.ParserCreate()
    opened: list[tuple[_Element, list[str]]] = []

    def doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if system or public or has_definitions:
            cause = "this XML has a DOCTYPE, which can define entities and is not read. Remove it."
            raise source.error(cause, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        if len(opened) == 1 and "donor_id" not in attributes:
            cause = f"the element {quoted(tag)} has no donor_id. The only XML that is read is kep_solver's: {_SHAPE}."
            raise source.error(cause, line)
        if len(opened) >= limits.NESTING:
            raise source.error(f"elements are nested more than {limits.NESTING} deep, which is the limit.", line)
        opened.append((_Element(tag, attributes, line), []))

    def end(tag: str) -> None:
        element, pieces = opened.pop()
        element.text = "".join(pieces).strip()
        if len(opened) == 1:
            take(element)
        elif opened:
            siblings = opened[-1][0].children
            siblings.append(element)
            if len(siblings) > limits.AGENTS:
                raise source.over_limit(limits.AGENTS, "agents", element.line)

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler, parser.StartElementHandler, parser.EndElementHandler = doctype, start, end
    parser.CharacterDataHandler = lambda piece: opened[-1][1].append(piece)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            cause = "the file ends too soon. It is cut off, or a tag is not closed"
        raise source.error(f"not valid XML at column {error.offset + 1}: {cause}.", error.lineno + skipped) from None


def _add_donor(pool: KepPool, entry: _Element) -> None:
    name = entry.attributes.pop("donor_id").strip()
    if not name:
        raise pool.source.error("this donor_id is empty. Give the donor a name or a number.", entry.line)
    parts = _parts(pool, entry, ("sources", "matches", "altruistic"))
    paired = [_recipient(pool, element) for element in _list(pool, parts.get("sources"), "<source>1</source>")]
    matches = []
    for match in _list(pool, parts.get("matches"), "<match><recipient>2</recipient><score>1</score></match>"):
        fields = _parts(pool, match, ("recipient", "score"))
        if "recipient" not in fields:
            raise pool.source.error("this match names nobody. Add <recipient>...</recipient> to it.", match.line)
        matches.append(_recipient(pool, fields["recipient"]))
        if (score := fields.get("score")) and not pool.note_score(score.text):
            raise pool.source.error(f"a score is {quoted(score.text)}. Give a number.", score.line)
    # As in kep_solver, a donor is an altruist if it has no recipient. The flag is left out only if it disagrees.
    if "altruistic" in parts and (parts["altruistic"].text.lower() in ("true", "1")) == bool(paired):
        pool.unread["altruistic"] = None
    line = entry.line
    pool.add(DonorEntry(name, paired, matches, lambda: line))


def _parts(pool: KepPool, element: _Element, tags: tuple[str, ...]) -> dict[str, _Element]:
    """The children that are read, by their tags. The others, and the attributes, go into a notice."""
    parts = {}
    pool.unread |= dict.fromkeys(element.attributes)
    for child in element.children:
        if child.tag in parts:
            raise pool.source.error(f"{quoted(element.tag)} has <{child.tag}> twice. Merge the two.", child.line)
        if child.tag in tags:
            parts[child.tag] = child
        else:
            pool.unread[child.tag] = None
    return parts


def _list(pool: KepPool, element: _Element | None, shape: str) -> list[_Element]:
    if element and element.text:
        raise pool.source.error(f"<{element.tag}> holds {quoted(element.text)}. Write each as {shape}.", element.line)
    return element.children if element else []


def _recipient(pool: KepPool, element: _Element) -> str:
    if not element.text or element.children:
        raise pool.source.error(f"{quoted(element.tag)} should hold a recipient's name, and no more.", element.line)
    return element.text
