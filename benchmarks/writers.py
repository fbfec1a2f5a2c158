"""A market as a file in each format, for the benchmark of reading and for the readers' tests.

A table or JSON holds any market. In a kidney pool or a want list each agent owns one item. In a want list, a PrefLib
file and an edge list it has the agent's name, and in the last two the names are numbers, counted from `NUMBERED_FROM`.
"""

import csv
import io
import json
from collections.abc import Callable
from functools import partial
from xml.sax.saxutils import escape, quoteattr

from openpyxl import Workbook

from mechanisms import Market

NUMBERED_FROM = {"wmd": 1, "edges": 0}


def as_json(market: Market, indent: int | None = None) -> str:
    return json.dumps(market.to_json(), ensure_ascii=False, indent=indent)


def as_wantlist(market: Market) -> str:
    return "".join(f"{agent} : {' '.join(market.wants[agent])}\n" for agent in market.agents)


def as_wmd(market: Market) -> str:
    edges = "".join(f"{item},{agent},1.0\n" for agent in market.agents for item in market.wants[agent])
    return f"# NUMBER ALTERNATIVES: {len(market.agents)}\n# NUMBER EDGES: {market.want_count}\n{edges}"


def as_edges(market: Market) -> str:
    edges = "".join(f"{item}\t{agent}\t1\n" for agent in market.agents for item in market.wants[agent])
    return f"{len(market.agents)}\t{market.want_count}\n{edges}-1\t-1\t-1\n"


def donors(market: Market) -> list[tuple[str, str, list[str]]]:
    """Each donor, its recipient, and the recipients whom it matches."""
    wanted_by: dict[str, list[str]] = {item: [] for item in market.items}
    for agent in market.agents:
        for item in market.wants[agent]:
            wanted_by[item].append(agent)
    return [(item, agent, wanted_by[item]) for agent in market.agents for item in market.owns[agent]]


def as_kep_json(market: Market, indent: int | None = None) -> str:
    data = {
        donor: {"sources": [paired], "matches": [{"recipient": name, "score": 1} for name in matches]}
        for donor, paired, matches in donors(market)
    }
    return json.dumps({"data": data}, ensure_ascii=False, indent=indent)


def as_kep_xml(market: Market) -> str:
    entries = (
        f"<entry donor_id={quoteattr(donor)}>\n<sources><source>{escape(paired)}</source></sources>\n<matches>"
        + "".join(f"<match><recipient>{escape(name)}</recipient><score>1</score></match>" for name in matches)
        + "</matches></entry>\n"
        for donor, paired, matches in donors(market)
    )
    return f'<?xml version="1.0" ?>\n<data>\n{"".join(entries)}</data>\n'


def as_delimited(market: Market, delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(_rows(market))
    return text.getvalue()


def as_xlsx(market: Market) -> bytes:
    book, file = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in _rows(market):
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def _rows(market: Market) -> list[list[str]]:
    """Every item ends with a semicolon, so that a comma in its name separates nothing."""
    cells = ([a, *("".join(f"{x};" for x in side[a]) for side in (market.owns, market.wants))] for a in market.agents)
    return [["agent", "owns", "wants"], *cells]


WRITERS: dict[str, Callable[[Market], str | bytes]] = {
    "json": as_json,
    "wantlist": as_wantlist,
    "wmd": as_wmd,
    "edges": as_edges,
    "kep-json": as_kep_json,
    "kep-xml": as_kep_xml,
    "csv": partial(as_delimited, delimiter=","),
    "tsv": partial(as_delimited, delimiter="\t"),
    "xlsx": as_xlsx,
}
