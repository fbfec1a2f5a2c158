"""`swapaudit mathtrade` beside TradeMaximizer, as whole processes, on real want lists.

    python -m benchmarks.mathtrade path/to/tm.jar FILE... [--scheme LINEAR] [--audit]

Both get the same copy of each file: without the options that TradeMaximizer rejects, and without `ITERATIONS`, so that
it solves once, as `clear` does. The exit code is 1 if they disagree, or if `check` rejects TradeMaximizer's result.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

SWAPAUDIT = [sys.executable, "-m", "auditor", "mathtrade"]


@dataclass(frozen=True)
class ProcessRun:
    output: bytes
    code: int
    seconds: float
    cpu_seconds: float
    megabytes: float

    def totals(self) -> tuple[int, ...]:
        """The trades and the cost that it printed."""
        return tuple(map(int, re.findall(rb"(?m)^(?:Num trades|Total cost) += (\d+)", self.output)))


def measured(command: list[str], given: Path) -> ProcessRun:
    began = time.perf_counter()
    with given.open("rb") as file, tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdin=file, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return ProcessRun(output.read(), process.returncode, seconds, usage.ru_utime + usage.ru_stime, peak)


def prepared(file: Path, scheme: str | None, folder: Path) -> Path:
    lines = [f"#! {scheme}-PRIORITIES".encode()] if scheme else []
    for line in file.read_bytes().splitlines():
        if line.startswith(b"#!"):
            kept = [word for word in line[2:].upper().split() if not re.match(rb"VERBOSE|METRIC=|ITERATIONS=", word)]
            line = b" ".join([b"#!", *kept]) if kept else b"#"
        lines.append(line)
    (folder / file.name).write_bytes(b"\n".join(lines) + b"\n")
    return folder / file.name


def compare(wants: Path, java: list[str], repeats: int) -> bool:
    """Print one row of medians; whether the two programs agree."""
    rounds = [(measured([*SWAPAUDIT, "clear", str(wants)], wants), measured(java, wants)) for _ in range(repeats)]
    ours, theirs = rounds[-1]
    (result := wants.with_name(f"result-{wants.name}")).write_bytes(theirs.output)
    agree = (
        ours.totals() == theirs.totals() and measured([*SWAPAUDIT, "check", str(wants), str(result)], wants).code == 0
    )
    cells = [
        f"{median(run.seconds for run in runs):.2f} s, {median(run.cpu_seconds for run in runs):.2f} s CPU, "
        f"{max(run.megabytes for run in runs):.0f} MB"
        for runs in zip(*rounds, strict=True)
    ]
    totals = ", ".join(f"{total:,}" for total in ours.totals())
    print(f"| {wants.name} | {totals} | {' | '.join(cells)} | {'yes' if agree else '**no**'} |", flush=True)
    return agree


def audit(wants: Path, java: list[str]) -> None:
    for subject, words in (("clear", []), ("TradeMaximizer", ["--command", shlex.join(java)])):
        run = measured([*SWAPAUDIT, "audit", str(wants), *words, "--json", "--out", str(wants.parent / "out")], wants)
        if not run.output:
            print(f"{wants.name}, {subject}: no audit; exit code {run.code}")
            continue
        record = json.loads(run.output)
        gains = ", ".join(f"{u['user']} {u['truth']} to {u['lie']}{' (sure)' * u['sure']}" for u in record["users"])
        tried = f"{record['tried']} of {len(record['everyone'])} users in {run.seconds:.0f} s and {record['runs']} runs"
        print(f"{wants.name}, {subject}: {tried}; {len(record['users'])} gain: {gains}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("jar", type=Path, help="TradeMaximizer's jar")
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="want-list files")
    parser.add_argument("--scheme", choices=["LINEAR", "TRIANGLE", "SQUARE"], help="add these priorities to each file")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("--audit", action="store_true", help="also audit both programs on each file")
    options = parser.parse_args()
    if missing := [path for path in (options.jar, *options.files) if not path.is_file()]:
        parser.error(f"{missing[0]} is not a file.")
    java = ["java", "-jar", str(options.jar)]
    with tempfile.TemporaryDirectory() as folder:
        copies = [prepared(file, options.scheme, Path(folder)) for file in options.files]
        print("| file | trades, cost | `clear` | TradeMaximizer | agree |\n|---|---|---|---|---|")
        agreed = [compare(wants, java, options.repeats) for wants in copies]
        for wants in copies if options.audit else ():
            audit(wants, java)
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
