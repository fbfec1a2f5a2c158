import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from auditor.cli import app
from auditor.synthesis import job
from mechanisms import Market
from reports.synthesis.files import to_html
from reports.synthesis.record import Argument, Deduction, Option, Proof, ProofMarket, Synthesis, to_json
from strategies.families import figure_1, no_truthful_pareto, theorem_4_1

HOSTILE = '</script><b onx="{{7*7}}">\'"""\n\x1b[2J$(date)'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(app, shlex.split(line))


def unwrapped(result):
    return " ".join(result.stdout.split())


def saved(name, market, prefix=""):
    owns, wants = ({prefix + a: [prefix + x for x in side[a]] for a in side} for side in (market.owns, market.wants))
    Path(name).write_text(json.dumps(Market(owns, wants).to_json()))
    return shlex.quote(name)


def audited(answer):
    assert run(answer["audit_command"].removeprefix("swapaudit ") + " --jobs 1").exit_code == 0
    (record,) = json.loads(Path("swapaudit-report/audit.json").read_text())["mechanisms"]
    return {result["property"]: result["verdict"] for result in record["results"] if result["claimed"]}


@pytest.mark.parametrize(
    "domain",
    [
        "--agents 3 --one-each",
        "--agents 2 --items 3",
        "--agents 3 --one-each --setting max-cycle=2,no-retrading",
        "--agents 2 --items 3 --setting max-wants=1",
    ],
)
def test_the_printed_audit_holds_on_a_scope(domain):
    result = run(f"synthesize --require strategyproof,pareto --ratio 1 {domain} --json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["answer"]) == (0, "exists")
    assert all(Path(path).is_file() for path in answer["files"].values())
    assert audited(answer).items() >= {(name, "holds") for name in ("strategyproof", "pareto", "approximation")}


def test_the_printed_audit_holds_on_markets_with_copies_and_hostile_names():
    copies = figure_1().with_report("d", ["x"], ["y"])
    files = saved("it's one.json", figure_1(), HOSTILE), saved("two.json", copies)
    answer = json.loads(
        run(f"synthesize --require pareto --require strategyproof --market {' '.join(files)} --json").stdout
    )
    assert audited(answer).items() >= {("strategyproof", "holds"), ("pareto", "holds")}
    assert "script" not in Path(answer["files"]["mechanism"]).read_text()


def test_the_best_ratio_on_theorem_4_1_with_both_ways_to_give_markets():
    base, one, two = (saved(f"{agent}.json", theorem_4_1(2, greedy_agent=agent)) for agent in (None, 0, 1))
    result = run(f"synthesize --best-ratio --market {base} {one} --market {two}")
    assert result.exit_code == 0
    assert "is 3/2 (1.5)." in unwrapped(result) and "this domain only" in result.stdout
    assert "no ratio below 3/2" in Path("swapaudit-report/synthesis.html").read_text()


def test_a_proof_is_an_answer_and_keeps_names_as_text():
    Path("out").mkdir()
    for name in ("index.html", "audit.json"):
        Path("out", name).write_text("kept")
    result = run(
        f"synthesize --require strategyproof,pareto --market {saved('m.json', no_truthful_pareto(), HOSTILE)} --out out"
    )
    assert result.exit_code == 0 and "impossible" in result.stdout
    page = Path("out/synthesis.html").read_text()
    assert page.count("would lie") == 2 and "a contradiction" in page
    assert "</script>" not in page and "<b onx" not in page and "\x1b" not in page
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "audit.json",
        "index.html",
        "synthesis.html",
        "synthesis.json",
    ]
    assert Path("out/index.html").read_text() == Path("out/audit.json").read_text() == "kept"


def test_a_proof_by_cases_is_rendered():
    shown = ProofMarket(figure_1(), 4, 0, (Option({"a": 0}, ()), Option({"a": 0}, ())))
    case = Argument((Deduction("a", 0, 1, "pretending to want y", False, 0, (0, 1)),), 1)
    proof = Proof((shown, shown), Argument((), 0, ((0, case), (1, case))), None, None)
    synthesis = Synthesis("impossible", "two markets", ("strategyproof",), None, ("fake-demand",), proof=proof)
    page = to_html(synthesis)
    assert "Suppose 1B." in page and page.count("That rules out 2A and 2B.") == 2
    assert json.loads(json.dumps(to_json(synthesis)))["proof"]["argument"]["cases"][1]["outcome"] == 1


def test_a_short_budget_is_undecided():
    result = run("synthesize --require strategyproof,pareto --agents 5 --one-each --budget 0.2 --json")
    assert (result.exit_code, json.loads(result.stdout)["answer"]) == (2, "undecided")
    assert not Path("swapaudit-report/synthesized.py").exists()


def test_a_solver_that_overruns_is_undecided(monkeypatch):
    def overrun(*arguments, **options):
        raise TimeoutError

    monkeypatch.setattr(job, "call_killably", overrun)
    result = run("synthesize --best-ratio --agents 3 --one-each")
    assert result.exit_code == 2 and "not known" in unwrapped(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give one domain"),
        ("--agents 3 --one-each --market m.json", "give one domain"),
        ("m.json", "put --market first"),
        ("--market absent.json", "absent.json"),
        ("--market large.json", "large.json has 460 agents"),
        ("--agents 9 --one-each", "--agents 5 --one-each"),
        ("--agents 1000000 --items 1000000", "too large"),
        ("--agents 3 --one-each --pool-users", "--market files"),
        ("--market m.json --require paretto", 'Did you mean "pareto"'),
        ("--market m.json --require group-strategyproof", "Choose from"),
        ("--market m.json --require approximation", "needs a bound"),
        ("--market m.json --ratio 0.5", "at least 1"),
        ("--market m.json --ratio 3/0", "at least 1"),
        ("--market m.json --ratio nan", "at least 1"),
        ("--market m.json --ratio 2 --best-ratio", "one of the two"),
        ("--market m.json --misreports hide", "unknown misreport kind"),
        ("--market m.json --budget nan", "above 0"),
        ("--market m.json --out m.json/report", "cannot write"),
        ("--market m.json --out .", "synthesized.py was not written by swapaudit"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message):
    saved("m.json", figure_1())
    saved("large.json", theorem_4_1(5))
    Path("synthesized.py").write_text("mine")
    result = run(f"synthesize --json {arguments}")
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["large.json", "m.json", "synthesized.py"]
    assert Path("synthesized.py").read_text() == "mine"
