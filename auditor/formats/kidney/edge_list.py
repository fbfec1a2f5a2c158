"""kidney_solver's edge lists: the pairs' block (.input), and then perhaps the altruists' block (.ndds).

A block is a line `vertices edges`, a line `donor recipient weight` for each edge, and the line `-1 -1 -1`.
"""

import os
import re
from collections.abc import Iterator
from itertools import chain, islice

from auditor.formats.kidney.edge_lines import EdgeLines, Numbering, respaced_lines
from auditor.formats.kidney.marks import BLOCK_COUNTS, lacks_counts
from auditor.formats.kidney.numbers import is_weight
from auditor.formats.kidney.pool import tell_of_altruists, tell_of_edges, with_chains
from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market
from mechanisms.wording import counted

_END = re.compile(r"-1(?:\s++-1)*+")
_JOIN = "Join the two, as in: cat pool.input pool.ndds > whole.input"


def read(source: MarketFile) -> Market:
    stem, suffix = os.path.splitext(source.name)
    if suffix.lower() == ".ndds" and sum(bool(_END.fullmatch(line)) for _, line in respaced_lines(source, " ")) < 2:
        raise source.error(f"an .ndds file holds only the altruists, and its .input file the pairs. {_JOIN}")
    lines = respaced_lines(source, " ")
    edges = EdgeLines(source, None)
    heading = next(lines, (1, ""))
    if lacks_counts(source):
        raise source.error(
            f'{quoted(heading[1])} should be the numbers of pairs and of edges, as in "64 1025". An edge list begins '
            'with them, has lines "donor recipient weight" with pairs counted from 0, and ends with "-1 -1 -1". If '
            "this is a want list, say so with --format wantlist.",
            heading[0],
        )
    count, promised = _counts(source, heading, "pairs", 0, 0)
    names = [str(number) for number in range(count)]
    pairs = Numbering("pair", names, 0, " If this is an .ndds file, put its .input file before it.")
    marked = _block(edges, lines, heading[0], promised, pairs, pairs)
    added: list[str] = []
    if second := next(lines, None):
        count, promised = _counts(source, second, "altruists", len(names), edges.count)
        added = [f"altruist {number}" for number in range(count)]
        _block(edges, lines, second[0], promised, Numbering("altruist", added, 0), Numbering("pair", names, 0))
        if extra := next(lines, None):
            raise source.error("more follows the pairs' and the altruists' edges. A file holds one pool.", extra[0])
    market = with_chains(source, {name: [name] for name in names + added}, edges.wants, dict.fromkeys(added))
    tell_of_edges(source, edges.weights, edges.repeats)
    tell_of_altruists(source, market, [name for name in names if name in marked] + added)
    if not second and os.path.isfile(f"{stem}.ndds"):
        beside = quoted(os.path.basename(f"{stem}.ndds"))
        source.notice(f"the altruists in {beside} are not read, so there are no chains. {_JOIN}")
    return market


def _counts(source: MarketFile, heading: tuple[int, str], what: str, agents: int, edges: int) -> tuple[int, int]:
    """The vertices and edges that a block states. `agents` and `edges` are those of the block before it."""
    number, line = heading
    if not (found := BLOCK_COUNTS.fullmatch(line)):
        raise source.error(f'{quoted(line)} should be the numbers of {what} and of edges, as in "64 1025".', number)
    count, promised = map(int, found.groups())
    source.check_size(agents + count, agents + count + edges + promised, number)
    return count, promised


def _block(
    edges: EdgeLines, lines: Iterator[tuple[int, str]], start: int, promised: int, givers: Numbering, pairs: Numbering
) -> set[str]:
    """Read up to the line that ends a block. Gives the altruists that a block of five columns marks."""
    source = edges.source
    end: int | None = None
    marked: set[str] = set()

    def body() -> Iterator[tuple[int, str]]:
        nonlocal end
        for entry in lines:
            if entry[1][0] == "-" and _END.fullmatch(entry[1]):
                end = entry[0]
                return
            yield entry

    def first_three(rows: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        for number, line in rows:
            fields = line.split()
            if len(fields) != 5 or fields[3] not in ("0", "1") or not is_weight(fields[4]):
                shape = "source, target, weight, 1 if the target is an altruist or else 0, and the chance of failure"
                raise source.error(f"{quoted(line)} is not an edge of five columns: {shape}.", number)
            yield number, " ".join(fields[:3])
            if fields[3] == "1":
                marked.add(str(int(fields[1])))

    rest = body()
    first = list(islice(rest, 1))
    rows: Iterator[tuple[int, str]] = chain(first, rest)
    if first and len(first[0][1].split()) == 5:
        rows = first_three(rows)
        source.notice("the fifth column, each edge's chance of failure, is left out.", first[0][0])
    count = edges.read(rows, givers, pairs)
    if end is None:
        cause = f'the file ends after {count:,} of {counted(promised, "edge")}, without the line "-1 -1 -1".'
        advice = "It is cut off: get the whole file. If it is a want list, say so with --format wantlist."
        raise source.error(f"{cause} {advice}", max(start, edges.last_line or start))
    if count != promised:
        cause = f"the list ends after {counted(count, 'edge')}, but line {start} says {promised:,}."
        raise source.error(f"{cause} Correct that line, or get the whole file.", end)
    return marked
