"""`synthesize --search`. Searches are counted in steps or run to their proof, so no test depends on speed."""

import json
import math
from fractions import Fraction
from itertools import count
from pathlib import Path

import pytest
from typer.testing import CliRunner

from auditor.cli import app
from auditor.synthesis.allowance import Allowance
from auditor.synthesis.discovery import seeker, workers
from auditor.synthesis.discovery.changes import SearchSpace
from auditor.synthesis.discovery.scoring import Rater
from auditor.synthesis.discovery.seeker import seek
from auditor.synthesis.discovery.shrinking import shrunk
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from mechanisms import Setting

OPTIMAL = Question(ratio=Fraction(1))
# Proposition 4.2's second market: the last agent is the path.
LONG_PATH = WeightedMarket(owns=(1, 2, 4, 8), wants=(14, 4, 1, 1), weights=(1, 1, 1, 200))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clockless(monkeypatch):
    """A clock that ticks when it is read, so that a budget is a number of steps."""
    monkeypatch.setattr(Allowance, "check", lambda self: self.seconds_left() > 0 or _out())
    monkeypatch.setattr(seeker, "GRACE_SECONDS", math.inf)
    return lambda: count().__next__


def _out():
    raise seeker.GaveOut


def run(line):
    return CliRunner().invoke(app, ["synthesize", "--search", *line.split()])


@pytest.mark.parametrize(
    ("question", "setting"),
    [
        (Question(pareto=True), "none"),
        (Question(ratio=Fraction(7, 5)), "none"),
        (Question(pareto=True, static_optimal=True), "one-each"),
        (Question(ratio=Fraction(1), kinds=("hide-supply",)), "none"),
        (Question(ratio=Fraction(1)), "max-wants=2"),
        (Question(ratio=Fraction(1)), "no-retrading,max-cycle=3"),
    ],
    ids=str,
)
def test_a_proof_is_found_from_nothing(question, setting):
    space = SearchSpace(Setting.parse(setting))
    *_, last = seek(question, False, space, "0/0", math.inf)
    markets = [shown.market for shown in last.proof.markets]
    assert last.settled and all(map(space.setting.admits, markets))
    assert prove(markets, question, Allowance(), space.setting)


def test_no_bound_is_reported_where_no_mechanism_exists():
    space = SearchSpace(Setting(max_cycle=3))
    *_, last = seek(Question(pareto=True, ratio=Fraction(1)), True, space, "1/0", math.inf)
    markets = [shown.market for shown in last.proof.markets]
    assert last.settled and last.proof.holds_below is None
    assert prove(markets, Question(pareto=True), Allowance(), space.setting)


@pytest.mark.parametrize(
    ("question", "best_ratio", "setting", "meets"),
    [
        (Question(static_optimal=True), False, "none", True),
        (Question(static_optimal=True), False, "max-cycle=3", False),
        (Question(ratio=Fraction(2)), False, "max-wants=2", True),
        (Question(ratio=Fraction(2)), False, "max-wants=3", False),
        (Question(ratio=Fraction(2)), False, "none", False),
        (Question(ratio=Fraction(2), pareto=True), False, "max-wants=2", False),
        (Question(ratio=Fraction(1), pareto=True), True, "no-retrading", True),
        (Question(ratio=Fraction(1)), True, "no-retrading,max-cycle=3", False),
        (Question(ratio=Fraction(1)), True, "max-wants=2", False),
    ],
)
def test_the_questions_that_the_paper_answers(question, best_ratio, setting, meets):
    assert workers._static_meets(question, best_ratio, Setting.parse(setting)) == meets


def test_a_seed_gives_one_proof():
    first, again, other = ([*seek(OPTIMAL, False, SearchSpace(), seed, math.inf)][-1] for seed in "aab")
    assert (first.proof, first.candidates) == (again.proof, again.candidates) != (other.proof, other.candidates)


def test_nothing_is_proved_where_a_mechanism_exists(clockless):
    """Without re-trading `static` is strategyproof and optimal."""
    *_, last = seek(OPTIMAL, False, SearchSpace(Setting(retrading=False)), "0", 6_000, clockless())
    assert last.candidates > 100 and not last.proof


def test_the_bound_only_rises_and_stays_inside_the_space(clockless):
    space = SearchSpace(Setting(one_each=True), most_agents=8)
    news = [each for each in seek(OPTIMAL, True, space, "0", 12_000, clockless()) if each.proof]
    bounds = [each.proof.holds_below for each in news]
    assert bounds == sorted(bounds) and bounds[-1] > bounds[0] and not news[-1].settled
    assert all(len(shown.market.agents) <= 8 for shown in news[-1].proof.markets)


def test_a_conflict_that_fails_the_independent_check_is_never_passed_on(monkeypatch):
    monkeypatch.setattr(seeker, "prove", lambda *arguments: None)
    with pytest.raises(AssertionError, match="plain code does not"):
        list(seek(OPTIMAL, False, SearchSpace(), "0", math.inf))


def test_a_long_path_is_checked_in_full_and_shrunk_to_what_the_ratio_needs():
    question = Question(pareto=True, ratio=Fraction(2))
    rater = Rater(question, Setting(), lambda: None)
    rating = rater.rate(LONG_PATH, 2, 1000)
    proof = prove(rating.markets(), question, Allowance())
    assert rating.score == proof.holds_below == Fraction(201, 4) and len(proof.markets[0].market.agents) == 203
    small = shrunk(rating, rater, SearchSpace(), Fraction(2))
    assert small.core.size[0] <= 11 and prove(small.markets(), question, Allowance())


def test_the_command_writes_the_usual_proof():
    result = run("--ratio 1 --jobs 2 --seed 3 --budget 600 --setting one-each --json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["answer"], answer["setting"]) == (0, "impossible", "one-each")
    assert answer["search"]["seed"] == 3 and answer["search"]["candidates"] and len(answer["proof"]["markets"]) >= 2
    assert "a contradiction" in Path(answer["files"]["page"]).read_text()


def test_a_spent_budget_is_undecided():
    result = run("--ratio 1 --setting no-retrading --jobs 1 --budget 0.5")
    assert result.exit_code == 2 and "undecided" in result.stdout and "static optimum meets" in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 120


@pytest.mark.parametrize(("arguments", "kept"), [("--best-ratio", "proof"), ("--require pareto,strategyproof", "miss")])
def test_ctrl_c_keeps_the_best_result(monkeypatch, arguments, kept):
    def interrupt(latest):
        if latest[0].proof if kept == "proof" else latest[0].near_miss:
            raise KeyboardInterrupt
        return ""

    monkeypatch.setattr(workers, "_progress", interrupt)
    result = run(f"{arguments} --jobs 1 --budget 600 {'--max-agents 3 --max-items 5' * (kept == 'miss')}")
    record = json.loads(Path("swapaudit-report/synthesis.json").read_text())
    page = Path("swapaudit-report/synthesis.html").read_text()
    assert (result.exit_code, record["answer"], record["search"]["interrupted"]) == (130, "undecided", True)
    if kept == "proof":
        assert Fraction(record["no_ratio_below"]) > 1 and "a contradiction" in page
    else:
        assert record["search"]["near_miss"]["left"] and "The nearest miss" in page


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "--require pareto",
        "--ratio 1 --misreports fake-demand",
        "--ratio 1 --setting one-each --misreports hide-supply",
    ],
)
def test_requirements_that_cannot_conflict_are_not_searched(arguments):
    result = run(arguments)
    assert result.exit_code == 2 and "no conflict to search for" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--agents 3 --one-each", "give it no domain"),
        ("--market m.json", "give it no domain"),
        ("--pool-users", "--market files"),
        ("--jobs 0", "--jobs is 0"),
        ("--max-agents 1", "--max-agents is 1"),
        ("--max-items 999", "--max-items is 999"),
        ("--budget 0", "above 0"),
        ("--setting max-want=2", "unknown restriction"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    result = run(f"--ratio 1 {arguments}")
    assert result.exit_code == 2 and message in result.stderr and not list(Path().iterdir())


def test_ctrl_c_checks_a_find_that_was_still_waiting(monkeypatch):
    waiting = []

    def until_a_find_waits(question, best_ratio, space, seed, jobs, deadline):
        for news in seek(question, best_ratio, space, "0", math.inf, clock=count().__next__):
            yield 0, news
            if news.unchecked:
                waiting.append((news.score, news.unchecked.score))
                raise KeyboardInterrupt

    monkeypatch.setattr(seeker, "_SEARCHING_PER_CHECKING", math.inf)
    monkeypatch.setattr(seeker, "GRACE_SECONDS", math.inf)
    monkeypatch.setattr(workers, "GRACE_SECONDS", 600)
    monkeypatch.setattr(workers, "_news", until_a_find_waits)
    found = workers.discover(OPTIMAL, True, SearchSpace(), 0, 1, 60, lambda *_: None)
    [(checked, better)] = waiting
    assert found.search.interrupted and checked < better <= found.proof.holds_below


def test_a_search_says_which_lies_it_was_kept_to():
    assert "only hide-demand" in run("--ratio 1 --misreports hide-demand --jobs 1 --budget 600").output


def test_a_search_that_outgrows_its_memory_does_not_blame_the_budget(monkeypatch):
    def here(question, best_ratio, space, seed, jobs, deadline):
        yield from ((0, news) for news in seek(question, best_ratio, space, "0", math.inf))

    monkeypatch.setattr(seeker, "Allowance", lambda seconds, clock: Allowance(seconds, clock=clock, gigabytes=-1))
    monkeypatch.setattr(workers, "_news", here)
    found = workers.discover(OPTIMAL, False, SearchSpace(), 0, 1, 60, lambda *_: None)
    assert found.answer == "undecided" and "GB of memory" in found.reason
