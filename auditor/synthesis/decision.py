"""Explore a domain lazily, until its markets conflict or every one of them has an outcome."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.codec import MarketCodec
from auditor.synthesis.domain import Domain
from auditor.synthesis.formula import Formula
from auditor.synthesis.lies import DomainLies
from auditor.synthesis.outcomes import Memo, Outcomes, PackedOutcome
from auditor.synthesis.question import Question
from auditor.synthesis.table import Table
from mechanisms.market import Market
from mechanisms.solvers.static import static_optimum
from mechanisms.wording import counted

FIRST_BATCH, GROWTH = 16, 4


@dataclass(frozen=True)
class _Conflict:
    markets: list[int]


class Decider:
    """Answers questions about one domain and one set of lies, and shares the listing of outcomes between them."""

    def __init__(self, domain: Domain, kinds: Collection[str], allowance: Allowance) -> None:
        self.domain, self.allowance, self.lies = domain, allowance, DomainLies(domain, kinds)
        self.explored = 0
        """The most markets that one attempt has listed the outcomes of."""
        self._trim = Memo(domain.codec.trim).__getitem__
        self._efficient = Outcomes(domain.codec, self.lies.fakable, True, allowance)
        self._all = Outcomes(domain.codec, self.lies.fakable, False, allowance)
        one_round = MarketCodec(domain.codec.agents, domain.codec.items, replace(domain.setting, retrading=False))
        self._static = Outcomes(one_round, 0, True, allowance)

    def decide(self, question: Question) -> Table | list[Market]:
        """A mechanism, or markets on which there is none. Raises `GaveOut`.

        Narrower classes of mechanisms come first, being much smaller: those that are Pareto efficient, and those that
        ignore edges which can never trade. A solution there is a solution. A conflict there proves nothing, and only
        tells the search among all mechanisms where to start.
        """
        complete = self._efficient if question.pareto or question.ratio == 1 else self._all
        suspects: list[int] = []
        for outcomes in dict.fromkeys([self._efficient, complete]) if self.lies.survive_trimming else ():
            found = self._attempt(question, outcomes, self.domain.markets(self._trim), self._trim)
            if not isinstance(found, _Conflict):
                return self._table(outcomes, found, trimmed=True)
            suspects = found.markets
        found = self._attempt(question, complete, chain(self._near(suspects), self.domain.markets(int)), int)
        if isinstance(found, _Conflict):
            return [self.domain.codec.unpack(market) for market in found.markets]
        return self._table(complete, found, trimmed=False)

    def _attempt(
        self, question: Question, outcomes: Outcomes, markets: Iterator[int], normal: Callable[[int], int]
    ) -> dict[int, PackedOutcome] | _Conflict:
        allowed: dict[int, list[PackedOutcome]] = {}
        batch = FIRST_BATCH
        for market in markets:
            self.allowance.check()
            if market in allowed:
                continue
            if len(allowed) == batch:
                if isinstance(found := self._solve(allowed, normal), _Conflict):
                    return found
                batch *= GROWTH
            possible = outcomes.of(market)
            least = question.least_welfare(max(sum(utilities) for utilities, _ in possible))
            if question.static_optimal:
                least = max(least, self._static_optimum(market))
            allowed[market] = [outcome for outcome in possible if sum(outcome[0]) >= least]
            self.explored = max(self.explored, len(allowed))
            if len(allowed) % 500 == 0:
                self.allowance.tell(f"listing outcomes: {counted(len(allowed), 'market')}")
        return self._solve(allowed, normal)

    def _static_optimum(self, market: int) -> int:
        if self.domain.setting.max_cycle is None:
            return static_optimum(self.domain.codec.unpack(market))
        return max(sum(utilities) for utilities, _ in self._static.of(market))

    def _solve(
        self, allowed: dict[int, list[PackedOutcome]], normal: Callable[[int], int]
    ) -> dict[int, PackedOutcome] | _Conflict:
        self.allowance.tell(f"solving: {counted(len(allowed), 'market')}")
        formula = Formula(allowed, self.lies, normal, self.allowance)
        solution = formula.solution()
        return _Conflict(formula.conflict()) if solution is None else solution

    def _near(self, suspects: list[int]) -> Iterator[int]:
        """Markets of the domain that trim to the suspects, and are linked by lies as those are."""
        codec, trim, wanted = self.domain.codec, self._trim, set(suspects)
        starts = [root for root in self.domain.roots if trim(root) in wanted and root in self.domain]
        starts += [market for suspect in suspects for market in self.domain.lifted(suspect) if market in self.domain]
        seen = dict.fromkeys(starts)
        queue = deque(seen)
        while queue:
            yield (market := queue.popleft())
            for agent, report in enumerate(codec.reports):
                shrunk = (market & ~(report & self.domain.removable & ~suspect) for suspect in suspects)
                for other in chain(self.lies.hidings(market, agent), shrunk):
                    if other not in seen and trim(other) in wanted and trim(other) != trim(market):
                        seen[other] = None
                        queue.append(other)

    def _table(self, outcomes: Outcomes, chosen: dict[int, PackedOutcome], trimmed: bool) -> Table:
        self.allowance.tell(f"building a table of {counted(len(chosen), 'row')}")
        rows = {market: outcomes.execution(market, chosen[market]) for market in sorted(chosen)}
        return Table(self.domain, trimmed, rows)
