"""The search of large markets, which takes a bounded share of the budget."""

from collections.abc import Iterable, Iterator
from functools import partial

from auditor.engines.sample.climbing import Climb, Hindrance, leap
from auditor.engines.sample.constants import Constants, constants_in, values_in_code, values_in_command
from auditor.engines.search import Search, Task
from auditor.findings.state import AuditState
from auditor.settings import DEFAULT_SECONDS
from auditor.targets.program import Command
from auditor.tasks.results import Finding, TaskResult
from auditor.tasks.runner import CaseRunner
from mechanisms.wording import listed
from strategies.large import GROWTHS, IDLE, TENSE, Growth, growths

_FIRST_DUE, _LAST_DUE = 0.08, 0.6
_SHARE_OF_THE_BUDGET, _SHARE_OF_A_CLIMB, _SECONDS_OF_A_CLIMB = 0.3, 0.2, 1.5
"""What the mechanism's calls may take. A quick mechanism stays far below these."""
_SECONDS_OF_A_TIMEOUT = 1.5
"""With the start of a new process, and the climb up to there once more."""
_TOO_DEAR = frozenset({"slow", "timeout", "memory"})


class Large(Search):
    engine = "sample"
    searched = "large markets"

    def __init__(self, state: AuditState) -> None:
        super().__init__(state)
        self.constants: Constants = (), ()
        self._climbed: dict[int, Growth] = {}
        self._reached: dict[str, int] = {}
        self._hindrances: set[Hindrance] = set()
        self._most_agents: int | None = None
        self._spent = 0.0

    def tasks(self) -> Iterator[Task]:
        state, subject = self.state, self.state.subject
        source = subject.own_source
        directory = source.directory if isinstance(source, Command) else None
        # Before any call, since a call may change what the code holds.
        yield Task(self, 0, -2, partial(_read_constants, subject.command, directory))
        kinds = growths(state.setting, subject.copies)
        climbs = max(1, round(len(kinds) * state.seconds / DEFAULT_SECONDS))
        seconds = max(min(_SECONDS_OF_A_CLIMB, _SHARE_OF_A_CLIMB * state.seconds), state.seconds / 40)
        for number in range(1, climbs + 2):
            due = _FIRST_DUE + (_LAST_DUE - _FIRST_DUE) * (number - 1) / climbs
            # What follows is decided when it is due. The first two climbs show how many agents the others may have.
            knows_enough = number == min(2, climbs) + 1
            yield Task(self, number, due, None, awaited=knows_enough)
            if knows_enough and (agents := self._agents_beyond()):
                self._climbed[climbs + 1] = IDLE
                yield Task(self, climbs + 1, due, partial(leap, f"{state.options.seed}/leap", agents))
            if number > climbs:
                break
            if self._spent > _SHARE_OF_THE_BUDGET * state.seconds:
                self._hold_back("slow")
                break
            growth = self._climbed[number] = kinds[(number - 1) % len(kinds)]
            seed, slow = f"{state.options.seed}/large/{number}", bool(state.ceiling) or self._is_too_dear
            work = Climb(seed, GROWTHS.index(growth), self.constants[0], seconds, slow, self._most_agents)
            # A time-out must be heard of before the next climb.
            yield Task(self, number, due, work, awaited=bool(state.ceiling))

    @property
    def _is_too_dear(self) -> bool:
        return not self._hindrances.isdisjoint(_TOO_DEAR)

    @property
    def _trouble(self) -> str:
        return "runs out of memory" if "memory" in self._hindrances else "is slow"

    def _agents_beyond(self) -> int | None:
        """Just past the largest number in the code of a mechanism that was too slow to get there."""
        agents = 1 + max((number for number in self.constants[0] if number < IDLE.reach), default=-1)
        return agents if self._most_agents is not None and agents > self._most_agents else None

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        if result.payload and not task.number:
            self.constants = result.payload
        elif result.payload:
            (reached, seconds, hindrance), growth = result.payload, self._climbed[task.number]
            self._reached[growth.count] = max(reached, self._reached.get(growth.count, 0))
            self._spent += seconds + _SECONDS_OF_A_TIMEOUT * (hindrance in ("timeout", "memory"))
            self._hold_back(hindrance)
            if hindrance in _TOO_DEAR and growth in (IDLE, TENSE) and reached < growth.most:
                self._most_agents = max(reached, growth.least)
        return super().take(task, result)

    def _hold_back(self, hindrance: Hindrance) -> None:
        self._hindrances.add(hindrance)
        self.state.cut_short |= self._is_too_dear

    def caveat(self, name: str) -> str:
        if self._most_agents is None:
            return ""
        return f"it {self._trouble}, so the search of large markets stopped at about {self._most_agents} agents"

    def note(self, name: str) -> str:
        clauses = []
        if reached := [f"{most:,} {count}" for count, most in self._reached.items() if most]:
            clauses.append(f"the mechanism answered up to {listed(reached, most=len(reached))}")
        if self._is_too_dear or "declined" in self._hindrances:
            clauses.append(f"it {self._trouble} beyond that" if self._is_too_dear else "it declined larger ones")
        if numbers := [f"{number:,}" for number in sorted(self.constants[0])]:
            clauses.append(f"the search aimed at both sides of {listed(numbers, most=len(numbers))}, from its code")
        return "; ".join(clauses)


def _read_constants(command: str | None, directory: str | None, runner: CaseRunner) -> Constants:
    mechanism = runner.caller.mechanism
    return constants_in(values_in_command(command, directory) if command else values_in_code(mechanism.function))
