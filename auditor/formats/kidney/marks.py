"""How much a file looks like each of the kidney formats."""

import re

from auditor.formats.kidney.numbers import is_count, is_weight, respaced
from auditor.formats.reader import Likeness
from auditor.formats.source import MarketFile

WMD_HEADER = re.compile(
    r"#[ \t]*+(?:NUMBER\s+(?:ALTERNATIVES|EDGES)\s*:|(?:DATA TYPE:\s*|FILE NAME:[^\n#]*\.)wmd\b)", re.I
)
OLD_WMD_COUNTS = re.compile(r"(\d{1,19})\s*+,\s*+(\d{1,19})[\s,]*+")
OLD_WMD_NAME = re.compile(r"(\d{1,19})\s*+,(?![\s\d.]*+,[\s\d.]++$)(.*)")
BLOCK_COUNTS = re.compile(r"(\d{1,19})\s++(\d{1,19})")
_LINES_SAMPLED = 100
_FIRST_KEY = re.compile(r'\s*+\{\s*+"([^"]*+)"')
_DONORS = re.compile(r'"(?:data|donors)"\s*+:\s*+[\[{]')


def like_wmd(source: MarketFile) -> Likeness:
    if WMD_HEADER.search(source.text):
        return Likeness.CERTAIN
    counts, name = source.first_lines(2)
    if not OLD_WMD_COUNTS.fullmatch(respaced(counts, ",")):
        return Likeness.NONE
    name = respaced(name, ",")
    if "," not in counts and not re.match(r"1,\s*Pair\b", name):  # it could be a want list
        return Likeness.NONE
    return Likeness.GOOD if OLD_WMD_NAME.match(name) else Likeness.FAINT


def like_edge_list(source: MarketFile) -> Likeness:
    if respaced(source.text[-1000:], " ").split()[-3:] == ["-1"] * 3:
        return Likeness.CERTAIN
    if not (counts := BLOCK_COUNTS.fullmatch(respaced(source.first_lines(1)[0], " ").strip())):
        return Likeness.NONE
    if re.search(r"\n[ \t]*+-1[ \t]++-1\b", source.text):
        return Likeness.CERTAIN
    # With no last line it is cut off, or a want list whose items are numbers. That has no cause to repeat itself.
    rows = [respaced(line, " ").split() for line in source.first_lines(_LINES_SAMPLED)[1:] if line]
    vertices, promised = map(int, counts.groups())
    if rows and not _is_edge(rows[-1], vertices):
        rows.pop()
    if not all(_is_edge(row, vertices) for row in rows) or not 0 < len(rows) <= promised:
        return Likeness.FAINT if source.name.endswith(".input") else Likeness.NONE
    repeats = len({row[0] for row in rows}) < len(rows) or any(row[2] in row[:2] or "." in row[2] for row in rows)
    return Likeness.CERTAIN if repeats else Likeness.FAINT


def _is_edge(row: list[str], vertices: int) -> bool:
    return len(row) in (3, 5) and all(is_count(end) and int(end) < vertices for end in row[:2]) and is_weight(row[2])


def like_kep_json(source: MarketFile) -> Likeness:
    first = _FIRST_KEY.match(source.text)
    if not first or first[1] == "agents" or re.search(r'"agents"\s*+:\s*+\{', source.text):
        return Likeness.NONE
    return Likeness.CERTAIN if _DONORS.search(source.text) else Likeness.NONE


def like_kep_xml(source: MarketFile) -> Likeness:
    if not re.match(r"\s*+<", source.text):
        return Likeness.NONE
    if re.search(r"\sdonor_id\s*+=", source.text):
        return Likeness.CERTAIN
    return Likeness.GOOD if re.match(r"\s*+<(?:\?xml|!doctype|data>\s*+<)", source.text, re.I) else Likeness.NONE
