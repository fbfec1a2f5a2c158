"""Time and memory of reading each format, at the size of xmas.txt and at ten times that.

    python -m benchmarks.reading [--wantlist FILE] [--format NAME]...

Without a file, a seeded market of the same size as xmas.txt stands in. Ten times a market is ten renamed copies.
"""

import argparse
import csv
import json
import random
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from openpyxl import Workbook

from auditor.formats import read_market
from mechanisms import InputError, Market

AGENTS, WANTS = 1_044, 34_804
SCALES = (1, 10)
REPEATS = 3


def stand_in() -> Market:
    names = [f"{number:04}-GAME" for number in range(AGENTS)]
    wants: dict[str, list[str]] = {name: [] for name in names}
    for pair in random.Random(0).sample(range(AGENTS * (AGENTS - 1)), WANTS):
        agent, offset = divmod(pair, AGENTS - 1)
        wants[names[agent]].append(names[(agent + offset + 1) % AGENTS])
    return Market({name: [name] for name in names}, wants)


def repeated(market: Market, times: int) -> Market:
    sides = (market.owns, market.wants)
    return Market(*({f"{a}-{k}": [f"{x}-{k}" for x in side[a]] for k in range(times) for a in side} for side in sides))


def rows(market: Market) -> list[list[str]]:
    body = [[agent, "; ".join(market.owns[agent]), "; ".join(market.wants[agent])] for agent in market.agents]
    return [["agent", "owns", "wants"], *body]


def write_json(market: Market, path: Path) -> None:
    path.write_text(json.dumps(market.to_json()))


def write_wantlist(market: Market, path: Path) -> None:
    """Each agent must own the one item that has its name."""
    path.write_text("".join(f"{agent} : {' '.join(market.wants[agent])}\n" for agent in market.agents), "utf-8")


def write_wmd(market: Market, path: Path) -> None:
    """Each agent must own the one item that has its name. The names become numbers."""
    number = {agent: at for at, agent in enumerate(market.agents, 1)}
    edges = "".join(f"{number[item]},{number[agent]},1.0\n" for agent in number for item in market.wants[agent])
    path.write_text(f"# NUMBER ALTERNATIVES: {len(number)}\n# NUMBER EDGES: {market.want_count}\n{edges}")


def write_edges(market: Market, path: Path) -> None:
    """Each agent must own the one item that has its name. The names become numbers."""
    number = {agent: at for at, agent in enumerate(market.agents)}
    edges = "".join(f"{number[item]}\t{number[agent]}\t1\n" for agent in number for item in market.wants[agent])
    path.write_text(f"{len(number)}\t{market.want_count}\n{edges}-1\t-1\t-1\n")


def matches(market: Market) -> dict[int, list[int]]:
    """Who wants each agent's item, by number. Each agent must own the one item that has its name."""
    number = {agent: at for at, agent in enumerate(market.agents)}
    wanted_by: dict[int, list[int]] = {at: [] for at in number.values()}
    for agent, at in number.items():
        for item in market.wants[agent]:
            wanted_by[number[item]].append(at)
    return wanted_by


def write_kep_json(market: Market, path: Path) -> None:
    data = {
        donor: {"sources": [donor], "matches": [{"recipient": recipient, "score": 1} for recipient in recipients]}
        for donor, recipients in matches(market).items()
    }
    path.write_text(json.dumps({"data": data}))


def write_kep_xml(market: Market, path: Path) -> None:
    entries = (
        f'<entry donor_id="{donor}"><sources><source>{donor}</source></sources><matches>'
        + "".join(f"<match><recipient>{recipient}</recipient><score>1</score></match>" for recipient in recipients)
        + "</matches></entry>\n"
        for donor, recipients in matches(market).items()
    )
    path.write_text(f"<data>\n{''.join(entries)}</data>\n")


def write_delimited(market: Market, path: Path, delimiter: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows(market))


def write_xlsx(market: Market, path: Path) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows(market):
        sheet.append(row)
    book.save(path)


WRITERS: dict[str, Callable[[Market, Path], None]] = {
    "json": write_json,
    "wantlist": write_wantlist,
    "wmd": write_wmd,
    "edges": write_edges,
    "kep-json": write_kep_json,
    "kep-xml": write_kep_xml,
    "csv": partial(write_delimited, delimiter=","),
    "tsv": partial(write_delimited, delimiter="\t"),
    "xlsx": write_xlsx,
}


def measured(path: Path, market: Market) -> tuple[float, float]:
    """The least CPU seconds of a few readings, and the peak MB that Python allocates in one more."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        read_market(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read = read_market(path).market
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if (len(read.agents), read.want_count) != (len(market.agents), market.want_count):
        raise SystemExit(f"{path.name} was not read back as the market that was written.")
    return min(seconds), peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--wantlist", type=Path, metavar="FILE", help="the want list to scale, such as xmas.txt")
    parser.add_argument("--format", action="append", choices=list(WRITERS), help="measure only this; may be repeated")
    arguments = parser.parse_args()
    file = arguments.wantlist
    try:
        base = read_market(file, format="wantlist").market if file else stand_in()
    except InputError as error:
        parser.error(str(error))
    markets = [repeated(base, scale) for scale in SCALES]
    print(f"1x is {len(base.agents):,} agents and {base.want_count:,} wants. CPU time; peak memory by tracemalloc.\n")
    print("| format | 1x | 10x | growth in time | growth in memory |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.format or WRITERS:
            path, results = Path(folder, f"market.{name}"), []
            for market in markets:
                WRITERS[name](market, path)
                results.append(measured(path, market))
            cells = [f"{seconds:.3f} s, {megabytes:.0f} MB" for seconds, megabytes in results]
            cells += [f"{large / small:.1f}x" for small, large in zip(*results, strict=True)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
