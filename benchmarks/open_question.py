"""Section 4.1 asks whether a mechanism can be strategyproof and Pareto efficient. Settle it domain by domain.

    python benchmarks/open_question.py [--seconds 1800] [--wall-seconds S] [--seed 0]

Every domain is asked with all four kinds of misreport, and every answer is checked as `swapaudit synthesize` checks it.
The budget is CPU time, so a busy machine changes how long this takes and not how far it gets.
"""

import argparse
import math
import random
import time
from collections import Counter
from collections.abc import Iterator

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.answer import synthesize
from auditor.synthesis.domain import Domain
from auditor.synthesis.question import Question
from mechanisms import Market
from mechanisms.solvers.dynamic import frontier
from reports.synthesis.record import Synthesis
from strategies import Scope
from strategies.families import no_truthful_pareto
from strategies.names import agent_names, item_names

QUESTION = Question(strategyproof=True, pareto=True)
LADDER = [Scope(3), Scope(3, 3), Scope(4), Scope(2, 6), Scope(4, 3), Scope(3, 4), Scope(5, 3), Scope(3, 5)]
LAST_RUNGS = [Scope(5), Scope(4, 4)]
SHAPES = [(5, 6), (5, 7), (6, 6), (6, 7), (7, 7)]
"""The agents and items of the markets that are searched for."""
MOST_WANTS, MOVES, TEMPERATURE = 12, 400, 0.2
SEARCH_SHARE = 0.1


def tension(market: Market) -> float:
    """How near the market comes to a conflict between what its agents can each make sure of by hiding one want."""

    def utilities(market: Market) -> list[tuple[int, ...]]:
        return list(frontier(market, effort=10_000))

    efficient = utilities(market)
    content = []
    for at, agent in enumerate(market.agents):
        if len({vector[at] for vector in efficient}) > 1:
            reports = (
                market.with_report(agent, market.owns[agent], market.wants[agent] - {x}) for x in market.wants[agent]
            )
            sure = max(min(vector[at] for vector in utilities(report)) for report in reports)
            if len(enough := {vector for vector in efficient if vector[at] >= sure}) < len(efficient):
                content.append(enough)
    if not content:
        return 0
    if not (left := set.intersection(*content)):
        return math.inf
    opposed = [1 + 1 / len(one & other) for one in content for other in content if one - other and other - one]
    return min(len(content), 2) + max(opposed, default=0) + 1 - len(left) / len(efficient)


def promising(agent_count: int, item_count: int, rng: random.Random) -> Market:
    """The tensest market on a walk of simulated annealing from a random one."""
    agents, items = agent_names(agent_count), item_names(item_count)
    owners = dict(zip(items, [*agents, *rng.choices(agents, k=item_count - agent_count)], strict=True))
    possible = [(agent, item) for agent in agents for item in items if owners[item] != agent]

    def built(wants: list[tuple[str, str]]) -> Market:
        owns = {agent: [item for item in items if owners[item] == agent] for agent in agents}
        return Market(owns, {agent: [item for wanter, item in wants if wanter == agent] for agent in agents})

    best = current = (-1.0, rng.sample(possible, MOST_WANTS))
    for _ in range(MOVES):
        wants = [*rng.sample(current[1], MOST_WANTS - 1), rng.choice(possible)]
        score = tension(built(wants))
        if score >= current[0] + TEMPERATURE * math.log(1 - rng.random()):
            current = score, wants
            best = max(best, current)
    return built(best[1])


def rows(seconds: float, wall_seconds: float, seed: int) -> Iterator[tuple[str, str]]:
    """Each domain and its answer. The largest scopes come last, and get all the time that is left."""
    cpu, wall = time.process_time(), time.monotonic()

    def spent() -> float:
        """CPU seconds or, where that is further on, the same share of the budget as of the wall time."""
        return max(time.process_time() - cpu, (time.monotonic() - wall) / wall_seconds * seconds)

    def settle(domain: Domain, share: float) -> Synthesis:
        return synthesize(domain, QUESTION, Allowance(max(0, round(share)), clock=spent, gigabytes=10))[0]

    def row(domain: Domain) -> tuple[str, str]:
        name = str(domain)
        if spent() >= seconds:
            return name, "not tried"
        found = settle(domain, seconds - spent())
        if found.proof:
            return name, f"impossible: a proof on {len(found.proof.markets)} markets"
        return name, f"exists: {found.rows:,} rows" if found.answer == "exists" else f"undecided: {found.reason}"

    yield row(Domain.around([no_truthful_pareto()], QUESTION.kinds))
    for scope in LADDER:
        yield row(Domain.of_scope(scope, most=scope.size + 1))
    rng = random.Random(seed)
    for agents, items in SHAPES:
        answers: Counter[str] = Counter()
        until = min(seconds, spent() + seconds * SEARCH_SHARE / len(SHAPES))
        while spent() < until:
            market = promising(agents, items, rng)
            answer = settle(Domain.around([market], QUESTION.kinds), max(1, seconds / 100)).answer
            answers[answer] += 1
            if answer == "impossible":
                print(market)
        tally = ", ".join(f"{answer}: {count}" for answer, count in sorted(answers.items()))
        yield f"hidings of promising markets of {agents} agents and {items} items", tally or "not tried"
    for scope in LAST_RUNGS:
        yield row(Domain.of_scope(scope, most=scope.size + 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=1800, help="CPU time for everything")
    parser.add_argument("--wall-seconds", type=float, default=math.inf, help="end by then, however busy the machine")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    start = cpu, wall = time.process_time(), time.monotonic()
    print("| domain | answer | CPU s | wall s |\n|---|---|---|---|")
    for domain, answer in rows(options.seconds, options.wall_seconds, options.seed):
        print(f"| {domain} | {answer} | {time.process_time() - cpu:.1f} | {time.monotonic() - wall:.1f} |", flush=True)
        cpu, wall = time.process_time(), time.monotonic()
    print(f"| all | | {cpu - start[0]:.0f} | {wall - start[1]:.0f} |")


if __name__ == "__main__":
    main()
