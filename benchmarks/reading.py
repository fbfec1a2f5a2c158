"""Time and memory of reading each format, at the size of xmas.txt and at ten times that.

    python -m benchmarks.reading [--wantlist FILE] [--format NAME]...

Without a file, a seeded market of the same size as xmas.txt stands in. Ten times a market is ten renamed copies.
"""

import argparse
import random
import tempfile
import time
import tracemalloc
from pathlib import Path

from auditor.formats import read_market
from benchmarks.writers import NUMBERED_FROM, WRITERS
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


def written(market: Market, format: str) -> bytes:
    """Each agent must own the one item that has its name. In a kidney pool, the names become numbers."""
    if format in NUMBERED_FROM or format.startswith("kep"):
        name = {agent: str(at) for at, agent in enumerate(market.agents, NUMBERED_FROM.get(format, 0))}
        market = Market(*({name[a]: [name[x] for x in side[a]] for a in side} for side in (market.owns, market.wants)))
    content = WRITERS[format](market)
    return content.encode() if isinstance(content, str) else content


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
                path.write_bytes(written(market, name))
                results.append(measured(path, market))
            cells = [f"{seconds:.3f} s, {megabytes:.0f} MB" for seconds, megabytes in results]
            cells += [f"{large / small:.1f}x" for small, large in zip(*results, strict=True)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
