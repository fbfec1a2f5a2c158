"""`python -m benchmarks.detection` audits planted bugs and sound mechanisms, and prints the results as Markdown."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from statistics import mean, median
from typing import Any

from auditor import audit
from benchmarks.detection.attempts import Attempt, by_audit, by_plain_test
from benchmarks.detection.planted import PLANTED
from benchmarks.detection.sound import SOUND
from mechanisms import Mechanism

_LARGE_FROM_AGENTS = 5
_USUAL_CALLS = 30_000
"""What a miss counts as, and the plain test gets, if no sound mechanism is audited to show that."""


def spent(attempts: Sequence[Attempt], most: int) -> list[int]:
    """A miss counts as all the calls that were allowed."""
    return [attempt.calls or most for attempt in attempts]


def cells(attempts: Sequence[Attempt], most: int) -> str:
    caught = [attempt for attempt in attempts if attempt.calls]
    size = f"{median(a.agents for a in caught):g}, {median(a.wants for a in caught):g}" if caught else "–"
    return f"{len(caught)}/{len(attempts)} | {median(spent(attempts, most)):,.0f} | {size}"


def audit_the_sound(mechanisms: Sequence[Mechanism[Any]], seeds: Sequence[int]) -> int:
    """Returns the median number of calls in a whole default audit."""
    accused, undecided, calls = [], 0, []
    for mechanism in mechanisms:
        for seed in seeds:
            record = audit(mechanism, seed=seed)
            print(f"sound: {mechanism.name}, seed {seed}: exit code {record.exit_code}", file=sys.stderr)
            calls.append(record.mechanisms[0].calls)
            accused += [f"{mechanism.name} (seed {seed})"] * (record.exit_code == 1)
            undecided += record.exit_code == 2
    if not calls:
        return _USUAL_CALLS
    print(f"Sound mechanisms: {len(calls)} audits, {len(accused)} accusations {accused or ''}, {undecided} undecided.")
    print(f"A whole default audit made a median of {median(calls):,.0f} calls; the plain test gets as many.\n")
    return int(median(calls))


def arguments() -> argparse.Namespace:
    names = [name for planted in PLANTED for name in (planted.mechanism.name, planted.theme)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="use seeds 0 to N-1 (default: 10)")
    parser.add_argument(
        "--sound-seeds", type=int, nargs="*", metavar="SEED", help="seeds for the sound mechanisms; none skips them"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        choices=list(dict.fromkeys([*names, *(mechanism.name for mechanism in SOUND)])),
        metavar="NAME",
        help="these bugs, themes of bugs and sound mechanisms",
    )
    parser.add_argument("--no-plain", action="store_true", help="skip the plain test")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error(f"--seeds is {options.seeds}. Give at least 1.")
    return options


def print_tables(sides: dict[str, dict[int, list[Attempt]]], most: int) -> None:
    """One row for each bug, and then one for each group of bugs."""
    bugs = list(sides["audit"])
    print(f"| bug | property | agents | {' | '.join(f'{side}: caught | calls | size' for side in sides)} |")
    print("|---" * (3 + 3 * len(sides)) + "|")
    for bug in bugs:
        planted = PLANTED[bug]
        what = f"{planted.mechanism.name} | {' '.join([planted.property, *planted.kinds])} | {planted.min_agents}"
        print(f"| {what} | {' | '.join(cells(side[bug], most) for side in sides.values())} |")
    groups = {
        "in all": bugs,
        f"of {_LARGE_FROM_AGENTS} agents or more": [
            bug for bug in bugs if PLANTED[bug].min_agents >= _LARGE_FROM_AGENTS
        ],
        **{
            f"of {theme}": [bug for bug in bugs if PLANTED[bug].theme == theme] for theme in ("sizes", "names", "hangs")
        },
    }
    print(f"\n| bugs | {' | '.join(f'{side}: caught | median calls | size | mean calls' for side in sides)} |")
    print("|---" * (1 + 4 * len(sides)) + "|")
    for label, group in groups.items():
        if group:
            pooled = [[attempt for bug in group for attempt in side[bug]] for side in sides.values()]
            row = " | ".join(f"{cells(side, most)} | {mean(spent(side, most)):,.0f}" for side in pooled)
            print(f"| {len(group)} {label} | {row} |")


def main() -> None:
    options = arguments()
    seeds, only = range(options.seeds), set(options.only or ())
    bugs = [at for at, planted in enumerate(PLANTED) if not only or only & {planted.mechanism.name, planted.theme}]
    sound = [mechanism for mechanism in SOUND if not only or mechanism.name in only]
    most = audit_the_sound(sound, seeds if options.sound_seeds is None else options.sound_seeds)
    sides: dict[str, dict[int, list[Attempt]]] = {"audit": {}}
    for bug in bugs:
        sides["audit"][bug] = attempts = [by_audit(bug, seed) for seed in seeds]
        print(f"audit: {PLANTED[bug].mechanism.name} {cells(attempts, most)}", file=sys.stderr)
    if not options.no_plain:
        with ProcessPoolExecutor() as pool:
            futures = {bug: [pool.submit(by_plain_test, bug, seed, most) for seed in seeds] for bug in bugs}
            sides["plain"] = {bug: [future.result() for future in futures[bug]] for bug in bugs}
    if bugs:
        print_tables(sides, most)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = scratch
        main()
