"""What `swapaudit synthesize` says about the questions that the paper leaves open, and how long it takes.

    python benchmarks/open_question.py targets [--seeds 5] [--seconds 1200]
    python benchmarks/open_question.py open [--seed 0] [--seconds 300]

`targets` times the search on questions with a known proof, and `open` runs it on those without. Every answer is checked
as the command checks it. `--seconds` is CPU time for each run, in one process, so a busy machine changes how long this
takes and not how far it gets.
"""

import argparse
import time
from collections.abc import Iterator
from fractions import Fraction

from auditor.synthesis.discovery.changes import SearchSpace
from auditor.synthesis.discovery.seeker import SearchNews, seek
from auditor.synthesis.question import Question
from mechanisms import Setting

EFFICIENT, OPTIMAL = Question(pareto=True), Question(ratio=Fraction(1))
TARGETS = {
    "ratio 1": (OPTIMAL, SearchSpace()),
    "Pareto efficient": (EFFICIENT, SearchSpace()),
    "ratio 3/2": (Question(ratio=Fraction(3, 2)), SearchSpace()),
    "ratio 2": (Question(ratio=Fraction(2)), SearchSpace()),
    "ratio 1, max-wants=2": (OPTIMAL, SearchSpace(Setting(max_wants=2))),
    "Pareto efficient, max-cycle=3": (EFFICIENT, SearchSpace(Setting(max_cycle=3))),
    "Pareto efficient, at most 5 items": (EFFICIENT, SearchSpace(most_items=5)),
}
OPEN = {
    "the best ratio, max-wants=2": (OPTIMAL, SearchSpace(Setting(max_wants=2))),
    "the best ratio, max-wants=3": (OPTIMAL, SearchSpace(Setting(max_wants=3))),
    "Pareto efficient, max-wants=2": (EFFICIENT, SearchSpace(Setting(max_wants=2))),
    "Pareto efficient, at most 3 agents": (EFFICIENT, SearchSpace(most_agents=3)),
}


def searched(question: Question, best_ratio: bool, space: SearchSpace, seed: int, seconds: float) -> SearchNews:
    """The search that the command makes with that seed and `--jobs 1`."""
    *_, last = seek(question, best_ratio, space, f"{seed}/0", seconds, time.process_time)
    return last


def targets(seeds: int, seconds: float) -> Iterator[tuple[str, str]]:
    for name, (question, space) in TARGETS.items():
        runs = [searched(question, False, space, seed, seconds) for seed in range(seeds)]
        yield name, ", ".join(f"{run.cpu_seconds:.1f}" if run.settled else "no proof" for run in runs)


def open_questions(seed: int, seconds: float) -> Iterator[tuple[str, str]]:
    for name, (question, space) in OPEN.items():
        run = searched(question, question.ratio is not None, space, seed, seconds)
        answer = "impossible" if run.settled else f"no ratio below {run.score}" if run.proof else "no proof"
        market = f": `{run.proof.markets[0].market}`" if run.proof else ""
        yield name, f"{answer}, from {run.candidates:,} markets in {run.cpu_seconds:.0f} s{market}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=["targets", "open"], nargs="?", default="targets")
    parser.add_argument("--seconds", type=float, help="CPU time for each run")
    parser.add_argument("--seeds", type=int, default=5, help="targets: how many seeds, from 0")
    parser.add_argument("--seed", type=int, default=0, help="open: which seed")
    options = parser.parse_args()
    tables = {
        "targets": targets(options.seeds, options.seconds or 1200),
        "open": open_questions(options.seed, options.seconds or 300),
    }
    print("| strategyproof, and | answer, with CPU seconds |\n|---|---|")
    for question, answer in tables[options.table]:
        print(f"| {question} | {answer} |", flush=True)


if __name__ == "__main__":
    main()
