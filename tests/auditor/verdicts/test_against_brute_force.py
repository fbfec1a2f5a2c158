"""No option makes a verdict contradict brute force. Each mechanism is a plain rule with a few answers looked up."""

import json
import random
from functools import cache
from itertools import permutations, product

import pytest

from auditor import audit
from mechanisms import InputError, lookup, replay, utility, welfare
from strategies import Scope
from strategies.kinds import KINDS, all_misreports

CLAIMS = ("feasible", "strategyproof", "pareto", "approximation")
RATIO = 2
CODE = """
import json, pathlib
from mechanisms import Declined, lookup, mechanism

BASE, TABLE = json.loads(pathlib.Path(__file__).with_name("{name}.json").read_text())
base = lookup(BASE)

@mechanism(claims={{"strategyproof", "pareto"}}, ratio={ratio})
def {name}(market):
    answer = TABLE.get(repr(market))
    if answer == "declines":
        raise Declined("not this one")
    return base(market) if answer is None else 1 / 0 if answer == "crashes" else answer
"""


@cache
def outcomes(market):
    """An execution for each vector of utilities, by trying every cycle in every order."""
    found = {(0,) * len(market.agents): ()}
    for size in range(2, len(market.agents) + 1):
        for ring in (ring for ring in permutations(market.agents, size) if ring[0] == min(ring)):
            choices = [market.wants[a] & market.owns[b] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
            for items in product(*choices):
                cycle = tuple(zip(ring, items, strict=True))
                for vector, rest in outcomes(replay(market, [cycle])).items():
                    more = tuple(count + (agent in ring) for agent, count in zip(market.agents, vector, strict=True))
                    found.setdefault(more, (cycle, *rest))
    return found


@cache
def base_answer(name, market):
    return lookup(name)(market)


class Table:
    def __init__(self, rng, name, markets):
        self.name, self.base, self.entries = name, rng.choice(["static", "static", "greedy", "ttc"]), {}
        lively = [market for market in markets if len(outcomes(market)) > 1]
        for market in rng.sample(lively, min(len(lively), rng.choice([0, 1, 1, 3]))):
            self.entries[market] = rng.choice([*outcomes(market).values(), (), (), "declines", "crashes"])

    def write(self, folder):
        entries = {repr(market): answer for market, answer in self.entries.items()}
        (folder / f"{self.name}.json").write_text(json.dumps([self.base, entries]))
        (folder / f"{self.name}.py").write_text(CODE.format(name=self.name, ratio=RATIO))
        return f"{self.name}.py"

    def __call__(self, market):
        return self.entries[market] if market in self.entries else base_answer(self.base, market)

    def breaks(self, name, market, lies):
        """True, False, or None if the mechanism leaves it open by giving no answer."""
        if isinstance(answer := self(market), str):
            return answer == "crashes" or None if name == "feasible" else None
        if name == "strategyproof":
            told = [(lie.agent, self(lie.applied(market))) for lie in lies]
            gains = [
                None if isinstance(t, str) else utility(market, t, a) > utility(market, answer, a) for a, t in told
            ]
            return any(gains) or (None if None in gains else False)
        own = tuple(utility(market, answer, agent) for agent in market.agents)
        if name == "pareto":
            return any(other != own and all(map(int.__ge__, other, own)) for other in outcomes(market))
        return name == "approximation" and max(map(sum, outcomes(market))) > RATIO * welfare(answer)


@cache
def lies_in(market, scope):
    """Every misreport on a given market, and in a scope those that stay in it."""
    kinds = ["hide-demand", "fake-demand"] if scope and scope.one_each else list(KINDS)
    lies = [lie for agent in market.agents for lie in all_misreports(market, agent, kinds)]
    return [lie for lie in lies if not scope or lie.owns | lie.wants <= set(scope.item_names)]


def check(record, tables, markets, scope, complete):
    for mechanism, table in zip(record.mechanisms, tables, strict=True):
        for name in CLAIMS:
            result = mechanism.result(name)
            if example := result.counterexample:
                assert table.breaks(name, example.market, example.misreports)
                continue
            if result.verdict != "holds" and not complete:
                continue
            lies = (lies_in(market, scope) if name == "strategyproof" else () for market in markets)
            truth = {table.breaks(name, market, each) for market, each in zip(markets, lies, strict=True)}
            assert result.verdict != "holds" or truth == {False}
            assert not complete or (True not in truth and (result.verdict == "holds" or None in truth))


def interrupting_after(reports):
    left = iter(range(reports))

    def progress(_):
        if next(left, None) is None:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("seed", range(24))
def test_no_option_makes_a_verdict_contradict_brute_force(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(seed)
    scope = [Scope(3), Scope(2, 2), None, Scope(3), None, Scope(2, 3), None, Scope(4)][seed % 8]
    markets = list((scope or Scope(3)).markets())
    if not scope:
        markets = rng.sample([market for market in markets if len(outcomes(market)) > 1], rng.choice([1, 2, 3]))
    tables = [Table(rng, name, markets) for name in rng.sample(["one", "two"], rng.choice([1, 1, 2]))]
    targets = [table.write(tmp_path) for table in tables]
    options = (
        {"agents": scope.agents, "items": scope.items, "one_each": scope.one_each} if scope else {"market": markets}
    )
    options |= {"fail_fast": rng.random() < 0.4, "jobs": rng.choice([1, 2, 3]), "out": "report"}
    budget, reports = rng.choice([None, None, 0.3, 0.6, 1.2]), rng.choice([None, 0, 1, 2, 3, 5, 8])
    narrowed = {"budget": budget, "progress": None if reports is None else interrupting_after(reports)}
    try:
        record = audit(targets, **options, **narrowed)
    except KeyboardInterrupt as interrupt:
        record = interrupt.audit
    check(record, tables, markets, scope, complete=False)
    if not record.interrupted and not budget:
        whole = record
    else:
        try:
            whole = audit(targets, **options, resume=True, budget=None if scope else budget)
        except InputError as refusal:
            assert "no unfinished audit" in str(refusal)
            return
    unhurried = not options["fail_fast"] and (scope or not budget) and not any(m.cut_short for m in whole.mechanisms)
    check(whole, tables, markets, scope, complete=bool(unhurried))
