"""What re-trading is worth on real markets: `best-effort` beside `static`, `greedy` and the upper bound.

    python -m benchmarks.retrading [--data FOLDER]

Each market is solved in a process of its own, so the seconds include loading scipy, and the memory is that process's.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from auditor.formats import read_market
from mechanisms import lookup, replay, welfare
from mechanisms.solvers.dynamic import upper_bound

MARKETS = [
    ("markets/random-20.json", False),
    ("markets/random-30.json", False),
    ("wantlists/ask.txt", False),
    ("wantlists/BR2024May.txt", True),
    ("wantlists/onewant.txt", True),
    ("wantlists/RO2024May.txt", True),
]
COLUMNS = ["market", "`static`", "`greedy`", "`best-effort`", "CPU seconds", "peak MB", "upper bound", "bound / found"]


def measured(file: Path, pooled: bool) -> list[str]:
    """One row of the table."""
    market = read_market(file, pool_users=pooled).market
    began = time.process_time()
    execution = lookup("best-effort")(market)
    seconds = time.process_time() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    replay(market, execution)
    found, bound = welfare(execution), upper_bound(market)
    return [
        f"`{file.name}`{', pooled' if pooled else ''}",
        *(f"{welfare(lookup(name)(market)):,}" for name in ("static", "greedy")),
        *(f"{found:,}", f"{seconds:.1f}", f"{megabytes:.0f}", f"{bound:,}", f"{bound / found:.2f}"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of real markets")
    data = parser.parse_args().data
    if missing := [name for name, _ in MARKETS if not (data / name).is_file()]:
        parser.error(f"{data / missing[0]} does not exist. Name the folder of real markets with --data.")
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, pooled in MARKETS:
            print("| " + " | ".join(pool.submit(measured, data / name, pooled).result()) + " |", flush=True)


if __name__ == "__main__":
    main()
