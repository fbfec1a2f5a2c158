"""PrefLib weighted matching data. Agent i owns item i, and an edge `source,target,weight` is a want of the target.

Since 2022 a file begins with `# KEY: value` headers, and its edges count from 1. An older one begins with the line
`alternatives,edges` and a line `number,name` for each alternative. Those count from 1, but its edges count from 0.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice

from auditor.formats import limits
from auditor.formats.kidney.edge_lines import EdgeLines, Lines, Numbering, respaced_lines
from auditor.formats.kidney.marks import OLD_WMD_COUNTS, OLD_WMD_NAME, WMD_HEADER
from auditor.formats.kidney.numbers import is_count, respaced
from auditor.formats.kidney.pool import tell_of_altruists, tell_of_edges
from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market
from mechanisms.wording import counted

_AGENTS, _EDGES, _TYPE = "NUMBER ALTERNATIVES", "NUMBER EDGES", "DATA TYPE"
_HEADER = re.compile(r"#\s*+(NUMBER\s+ALTERNATIVES|NUMBER\s+EDGES|DATA\s+TYPE)\s*:(.*)", re.IGNORECASE | re.ASCII)
_NAME = re.compile(r"#\s*+ALTERNATIVE\s+NAME\s+(\d{1,19})\s*+:(.*)", re.IGNORECASE | re.ASCII)
_ALTRUIST = re.compile(r"alt(?:ru|ur)ist|non-?directed|\bndd", re.IGNORECASE)  # PrefLib's pools spell it "Alturist"


def read(source: MarketFile) -> Market:
    is_old = not WMD_HEADER.search(source.text) and OLD_WMD_COUNTS.fullmatch(respaced(source.first_lines(1)[0], ","))
    edges, labels = _read_old(source) if is_old else _read_current(source)
    market = source.market({name: [name] for name in edges.wants}, edges.wants)
    tell_of_edges(source, edges.weights, edges.repeats, zero_closes=True)
    altruists = [name for name in edges.wants if _ALTRUIST.search(labels.get(name, ""))]
    tell_of_altruists(source, market, altruists)
    if stuck := [name for name in altruists if not edges.wants[name]]:
        advice = "Add an edge of weight 0 from each pair to each altruist."
        source.notice(f"no edge leads to {counted(len(stuck), 'altruist')}, whose chains cannot close. {advice}")
    return market


def _read_current(source: MarketFile) -> tuple[EdgeLines, dict[str, str]]:
    """The edges, and the name that the file gives each alternative."""
    headers: dict[str, tuple[str, int]] = {}
    labels: dict[str, str] = {}

    def edge_lines() -> Iterator[tuple[int, str]]:
        for entry in source.lines():
            if entry[1][0] != "#":
                yield entry
            elif found := _NAME.match(entry[1]):
                labels[str(int(found[1]))] = found[2]
            else:
                _note_header(source, headers, *entry)

    lines = edge_lines()
    first = list(islice(lines, 1))  # reads the headers above it
    agents, promised = _count(source, headers, _AGENTS), _count(source, headers, _EDGES)
    source.check_size(agents, 0, headers[_AGENTS][1])
    source.check_size(agents, agents + promised, headers[_EDGES][1])
    return _edges(source, chain(first, lines), agents, 1, promised, _EDGES), labels


def _read_old(source: MarketFile) -> tuple[EdgeLines, dict[str, str]]:
    lines = respaced_lines(source, ",")
    number, line = next(lines, (1, ""))
    if not (stated := OLD_WMD_COUNTS.fullmatch(line)):
        raise source.error(f'{quoted(line)} should be the numbers of alternatives and of edges, as in "16,59".', number)
    agents, promised = map(int, stated.groups())
    source.check_size(agents, agents + promised, number)
    counts = f"line {number}"
    labels = {}
    for agent in range(1, agents + 1):
        number, line = next(lines, (number, ""))
        found = OLD_WMD_NAME.match(line if "," in line else f"{line},")
        if not found or int(found[1]) != agent:
            what = f"found {quoted(line)}" if line else "the file ends"
            advice = f"List the {counted(agents, 'alternative')} that {counts} states, in order, before the edges."
            raise source.error(f'expected "{agent},Pair {agent}" or the like, but {what}. {advice}', number)
        labels[str(agent)] = found[2]
    return _edges(source, lines, agents, 0, promised, counts), labels


def _edges(source: MarketFile, lines: Lines, agents: int, first: int, promised: int, header: str) -> EdgeLines:
    numbering = Numbering("alternative", [str(agent) for agent in range(1, agents + 1)], first)
    edges = EdgeLines(source, ",")
    if (count := edges.read(lines, numbering, numbering)) != promised:
        advice = "It is cut off: get the whole file" if count < promised else "Correct that header"
        cause = f"the file ends after {counted(count, 'edge')}, but {header} says {promised:,}. {advice}."
        raise source.error(cause, edges.last_line)
    return edges


def _note_header(source: MarketFile, headers: dict[str, tuple[str, int]], number: int, line: str) -> None:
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
    if not is_count(value):
        raise source.error(f"{key} is {quoted(value)}. Give a whole number, at most {limits.ENTRIES:,}.", number)
    return int(value)
