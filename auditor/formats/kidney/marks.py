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
    if respaced(source.text[-1000:], " ").split()[-3:] == ["-1"] * 3 or lacks_counts(source):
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


def lacks_counts(source: MarketFile) -> bool:
    """Whether the file is edges alone, or edges under column names, and not want lists whose items are numbers."""
    lines = [line for line in source.first_lines(_LINES_SAMPLED) if line]
    if len(lines) < 2 or any(re.search(r"[:(%]|\s;", line) for line in lines) or "#!" in source.text:
        return False
    rows = [respaced(line, " ").split() for line in lines]
    width = len(rows[-1])
    words = {word for row in rows[1:] for word in row}
    has_header = words.isdisjoint(rows[0]) and not any(map(is_weight, rows[0]))
    rows = rows[has_header:]
    if width not in (2, 3, 5) or any(len(row) != width or not all(map(is_weight, row[2:])) for row in rows):
        return False
    ends = {end for row in rows for end in row[:2]}
    if width > 2 and ends.isdisjoint(row[2] for row in rows):
        return True
    # A want list has no cause to repeat an item's list or a want, or to want its own item.
    repeats = len({row[0] for row in rows}) < len(rows) or any(set(row[2:3]) & set(row[:2]) for row in rows)
    return all(map(is_count, ends)) and (has_header or repeats)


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
