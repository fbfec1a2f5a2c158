"""`python -m benchmarks.speed`: prints the table in Markdown, a row as soon as it is measured."""

import os
import platform
import re
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.speed import audits, everyday, peer_audit, programs, solvers, static
from benchmarks.speed.rows import HEADER, Inputs, Row, markdown

GROUPS: dict[str, Callable[[Inputs], Iterator[Row]]] = {
    "exhaustive": audits.exhaustive,
    "mechaudit": peer_audit.beside_mechaudit,
    "all-properties": audits.all_properties,
    "cores": audits.cores,
    "built-ins": everyday.built_ins,
    "misreports": everyday.misreports,
    "static-tiny": static.tiny,
    "run": programs.run,
    "static-large": static.large,
    "optimal": solvers.optimal,
    "proofs": solvers.proofs,
    "help": programs.help_page,
}


def machine() -> str:
    """The hardware and the versions, in a sentence."""
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.+)", info.read_text()) if info.is_file() else []
    packages = ", ".join(f"{name} {version(name)}" for name in ("swapaudit", "networkx", "numpy", "scipy", "z3-solver"))
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, {platform.system()}; "
        f"Python {platform.python_version()}, {packages}."
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """0 if every row could be run, whether or not it met its target; otherwise 1."""
    parser = ArgumentParser("python -m benchmarks.speed", description="Measure each row beside its baseline.")
    parser.add_argument("--only", action="append", choices=GROUPS, help="a group of rows; may be repeated")
    parser.add_argument("--trademaximizer", type=Path, metavar="JAR", help="TradeMaximizer's jar")
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(__file__).resolve().parents[3] / "shared" / "data",
        metavar="DIR",
        help="the folder that holds markets/, wantlists/ and kidney/ (default: ../shared/data)",
    )
    options = parser.parse_args(arguments)
    if options.trademaximizer and not options.trademaximizer.is_file():
        parser.error(f"--trademaximizer {options.trademaximizer} is not a file. Give the path of the jar.")
    print(f"{machine()}\n\n{HEADER}", flush=True)
    failed = False
    for name in options.only or GROUPS:
        try:
            for row in GROUPS[name](Inputs(options.data, options.trademaximizer)):
                print(markdown(row), flush=True)
        except Exception as error:  # one broken peer should not cost the other rows their run
            print(markdown(Row(name, f"failed: {type(error).__name__}: {error}", "", "", False)), flush=True)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
