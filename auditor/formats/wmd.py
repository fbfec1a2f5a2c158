"""PrefLib weighted matching data. Agent i owns item i, and an edge `source,target,weight` is a want of the target."""

import math
import re
from collections import Counter

from auditor.formats import limits
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market
from mechanisms.wording import counted

_AGENTS, _EDGES, _TYPE = "NUMBER ALTERNATIVES", "NUMBER EDGES", "DATA TYPE"
_HEADER = re.compile(r"#\s*+(NUMBER\s+ALTERNATIVES|NUMBER\s+EDGES|DATA\s+TYPE)\s*:(.*)", re.IGNORECASE | re.ASCII)
_MARK = re.compile(r"#[ \t]*+(?:NUMBER\s+(?:ALTERNATIVES|EDGES)\s*:|(?:DATA TYPE:\s*|FILE NAME:[^\n#]*\.)wmd\b)", re.I)


def _likeness(source: MarketFile) -> Likeness:
    return Likeness.CERTAIN if _MARK.search(source.text) else Likeness.NONE


def _read(source: MarketFile) -> Market:
    headers: dict[str, tuple[str, int]] = {}
    wants: dict[str, set[str]] | None = None
    names: dict[str, str] = {}
    weights: dict[str, int] = {}
    number = 0
    for number, line in source.lines():
        if line[0] == "#":
            _note_header(source, headers, line, number)
            continue
        if wants is None:
            wants = _empty_pool(source, headers)
            names = {name: name for name in wants}
        try:
            giver, receiver, weight = line.split(",")
            giver, receiver = names[giver], names[receiver]
            weights[weight] += 1
        except (KeyError, ValueError):
            giver, receiver, weight = _edge(source, line, number, len(names))
            weights[weight] = weights.get(weight, 0) + 1
        if giver == receiver:
            raise source.error(f"{giver} both owns and wants item {giver}. Remove this edge.", number)
        wants[receiver].add(giver)
    wants = _empty_pool(source, headers) if wants is None else wants
    edges, promised = sum(weights.values()), _count(source, headers, _EDGES)
    if edges != promised:
        advice = "It is cut off: get the whole file" if edges < promised else "Correct that header"
        cause = f"the file ends after {counted(edges, 'edge')}, but {_EDGES} says {promised:,}. {advice}."
        raise source.error(cause, number)
    market = source.market({name: [name] for name in wants}, wants)
    _tell_what_is_left_out(source, weights, edges - market.want_count)
    return market


def _note_header(source: MarketFile, headers: dict[str, tuple[str, int]], line: str, number: int) -> None:
    if found := _HEADER.match(line):
        key, value = " ".join(found[1].upper().split()), found[2].strip()
        if headers.setdefault(key, (value, number))[0] != value:
            raise source.error(f"{key} differs from that on line {headers[key][1]}. Remove one of the two.", number)
        if key == _TYPE and value.lower() != "wmd":
            raise source.error(f"this PrefLib file has the data type {quoted(value)}. Only wmd is a market.", number)


def _count(source: MarketFile, headers: dict[str, tuple[str, int]], key: str) -> int:
    if key not in headers:
        raise source.error(f'no "# {key}: ..." comes before the edges. The file is cut off, or not a PrefLib .wmd.')
    value, number = headers[key]
    if not _is_count(value):
        raise source.error(f"{key} is {quoted(value)}. Give a whole number, at most {limits.ENTRIES:,}.", number)
    return int(value)


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) < 20


def _empty_pool(source: MarketFile, headers: dict[str, tuple[str, int]]) -> dict[str, set[str]]:
    agents, edges = _count(source, headers, _AGENTS), _count(source, headers, _EDGES)
    source.check_size(agents, 0, headers[_AGENTS][1])
    source.check_size(agents, agents + edges, headers[_EDGES][1])
    return {str(agent): set() for agent in range(1, agents + 1)}


def _edge(source: MarketFile, line: str, number: int, agents: int) -> tuple[str, str, str]:
    """An edge that has a new weight, or is not written in the plainest way."""
    fields = line.split(",")
    ends = [field.strip() for field in fields[:2]]
    if len(fields) != 3 or not all(map(_is_count, ends)) or not _is_weight(fields[2]):
        cause = f"{quoted(line)} is not an edge. Write source,target,weight as in 1,5,1.0. Is the file cut off?"
        raise source.error(cause, number)
    for end in ends:
        if not 1 <= int(end) <= agents:
            raise source.error(f"there is no alternative {end}: they are numbered from 1 to {agents}.", number)
    return str(int(ends[0])), str(int(ends[1])), fields[2]


def _is_weight(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _tell_what_is_left_out(source: MarketFile, weights: dict[str, int], repeats: int) -> None:
    values = Counter[float]()
    for weight, edges in weights.items():
        values[float(weight)] += edges
    remarks = []
    if values.keys() - {1}:
        chains = f", also {values[0]:,} of weight 0, which close an altruist's chain" if values[0] else ""
        remarks.append(f"weights are left out: every edge is one want{chains}")
    if repeats:
        remarks.append(f"dropped {counted(repeats, 'repeated edge')}")
    if remarks:
        source.notice("; ".join(remarks) + ".")


WMD = Reader("wmd", _likeness, _read)
