"""The same exhaustive audit by us and by mechaudit, a general auditor of finite mechanisms."""

from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from itertools import permutations, product
from statistics import median

from benchmarks.speed.audits import SWAPS, timed_audit
from benchmarks.speed.meters import isolated, timed
from benchmarks.speed.rows import Inputs, Row, duration
from benchmarks.speed.swaps import first_swaps
from mechanisms import Market
from strategies.scopes import Scope

AGENTS = 4
_RUNS = 5


def _by_mechaudit(agents: int) -> tuple[float, str]:
    """A type is a dash and the items wanted, a letter each; an outcome is the item that each agent ends with.

    Its model is kept small: arrays, only outcomes made of swaps, and only lies about wants.
    """
    import numpy as np
    from mechaudit import DSIC, DirectMechanism, FiniteEnvironment, PrivateValues

    scope = Scope(agents)
    own = dict(zip(scope.agent_names, scope.item_names, strict=True))
    seat = {agent: at for at, agent in enumerate(own)}

    def value(agent: str, wants: str, outcome: str) -> int:
        item = outcome[seat[agent]]
        return 0 if item == own[agent] else 1 if item in wants else -agents * agents

    def passes() -> bool:
        types = {
            agent: ["-" + "".join(chosen) for chosen in product(*(("", i) for i in own.values() if i != mine))]
            for agent, mine in own.items()
        }
        outcomes = [
            "".join(scope.item_names[at] for at in order)
            for order in permutations(range(agents))
            if all(order[order[at]] == at for at in order)
        ]
        environment = FiniteEnvironment(
            agents=types,
            outcomes=outcomes,
            values=PrivateValues(value),
        )
        allocation = np.zeros((scope.size, len(outcomes)))
        for row, profile in enumerate(environment.report_profiles):
            market = Market({a: [own[a]] for a in own}, {a: list(profile[a][1:]) for a in own})
            ends = own | dict(step for cycle in first_swaps(market) for step in cycle)
            allocation[row, outcomes.index("".join(ends.values()))] = 1
        table = DirectMechanism.from_arrays(allocation, np.zeros((scope.size, agents)), environment=environment)
        return bool(environment.audit(table, [DSIC()]).passed)

    seconds, passed = timed(passes)
    return seconds, "holds" if passed else "violated"


def beside_mechaudit(_: Inputs) -> Iterator[Row]:
    work = f"exhaustive `strategyproof`, {Scope(AGENTS)}, a cheap swap mechanism, 1 core, timed in process"
    target = "12× faster, with the same verdict"
    runs = [isolated(timed_audit, SWAPS, AGENTS, ["strategyproof"], 1)[0] for _ in range(_RUNS)]
    seconds, verdicts = median(seconds for seconds, _ in runs), runs[0][1]
    ours = f"{duration(seconds)}, {verdicts['strategyproof']}"
    if not find_spec("mechaudit"):
        yield Row(work, ours, "not measured: mechaudit is absent (pip install mechaudit==0.1.0)", target, None)
        return
    theirs, verdict = sorted(isolated(_by_mechaudit, AGENTS)[0] for _ in range(_RUNS))[_RUNS // 2]
    yield Row(
        work,
        f"{ours}: {theirs / seconds:.1f}× faster",
        f"mechaudit {version('mechaudit')}: {duration(theirs)}, {verdict}",
        target,
        theirs >= 12 * seconds and verdict == verdicts["strategyproof"],
    )
