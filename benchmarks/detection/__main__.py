"""`python -m benchmarks.detection [--seeds N] [--only NAME ...]` prints the results as Markdown."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from statistics import mean, median

from auditor import audit
from benchmarks.detection.attempts import Attempt, by_audit, by_plain_test
from benchmarks.detection.planted import PLANTED
from benchmarks.detection.sound import SOUND

_LARGE_FROM_AGENTS = 5


def spent(attempts: Sequence[Attempt], most: int) -> list[int]:
    """A miss counts as all the calls that were allowed."""
    return [attempt.calls or most for attempt in attempts]


def cells(attempts: Sequence[Attempt], most: int) -> str:
    caught = [attempt for attempt in attempts if attempt.calls]
    size = f"{median(a.agents for a in caught):g}, {median(a.wants for a in caught):g}" if caught else "–"
    return f"{len(caught)}/{len(attempts)} | {median(spent(attempts, most)):,.0f} | {size}"


def audit_the_sound(seeds: range) -> int:
    """Returns the median number of calls in a whole default audit."""
    accused, undecided, calls = [], 0, []
    for mechanism in SOUND:
        print(f"sound: {mechanism.name}", file=sys.stderr)
        for seed in seeds:
            record = audit(mechanism, seed=seed)
            calls.append(record.mechanisms[0].calls)
            accused += [f"{mechanism.name} (seed {seed})"] * (record.exit_code == 1)
            undecided += record.exit_code == 2
    print(f"Sound mechanisms: {len(calls)} audits, {len(accused)} accusations {accused or ''}, {undecided} undecided.")
    print(f"A whole default audit made a median of {median(calls):,.0f} calls; the plain test gets as many.\n")
    return int(median(calls))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", nargs="+", choices=[planted.mechanism.name for planted in PLANTED], metavar="NAME")
    options = parser.parse_args()
    seeds = range(options.seeds)
    bugs = [at for at, planted in enumerate(PLANTED) if not options.only or planted.mechanism.name in options.only]
    most = audit_the_sound(seeds)
    ours = {}
    for bug in bugs:
        ours[bug] = [by_audit(bug, seed) for seed in seeds]
        print(f"audit: {PLANTED[bug].mechanism.name} {cells(ours[bug], most)}", file=sys.stderr)
    with ProcessPoolExecutor() as pool:
        futures = {bug: [pool.submit(by_plain_test, bug, seed, most) for seed in seeds] for bug in bugs}
        plain = {bug: [future.result() for future in futures[bug]] for bug in bugs}
    print("| bug | property | agents | audit: caught | calls | size | plain: caught | calls | size |")
    print("|---|---|---|---|---|---|---|---|---|")
    for bug in bugs:
        planted = PLANTED[bug]
        what = f"{planted.mechanism.name} | {' '.join([planted.property, *planted.kinds])} | {planted.min_agents}"
        print(f"| {what} | {cells(ours[bug], most)} | {cells(plain[bug], most)} |")
    large = [bug for bug in bugs if PLANTED[bug].min_agents >= _LARGE_FROM_AGENTS]
    columns = "caught | median calls | size | mean calls"
    print(f"\n| bugs | audit: {columns} | plain: {columns} |")
    print("|---|---|---|---|---|---|---|---|---|")
    for label, group in ((f"all {len(bugs)}", bugs), (f"{len(large)} of {_LARGE_FROM_AGENTS} agents or more", large)):
        sides = [[attempt for bug in group for attempt in side[bug]] for side in (ours, plain)] if group else []
        print(f"| {label} | {' | '.join(f'{cells(side, most)} | {mean(spent(side, most)):,.0f}' for side in sides)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = scratch
        main()
