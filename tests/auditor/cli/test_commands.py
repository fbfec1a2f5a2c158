"""The command line and the pytest helpers, as a user meets them."""

import functools
import json

import pytest

from auditor import assert_case, assert_claims, audit
from mechanisms import Market, Misreport, mechanism, replay
from mechanisms.solvers.static import largest
from reports import load
from reports.reproduce import Reproduction
from strategies.families import figure_1

TINY = ("--agents", 3, "--one-each")
FUSSY = """
    @mechanism(claims={"strategyproof"})
    def rule(market):
        return largest(Market(market.owns, {a: w for a, w in market.wants.items() if len(w) <= MOST}))
    MOST = 1
"""


def test_from_a_counterexample_to_its_fix(desk):
    desk.write(FUSSY)
    done = desk.run("audit", "rule.py", *TINY, "--property", "strategyproof", "--junit", "ci/junit.xml")
    assert done.returncode == 1 and "by hiding that it wants" in done.stdout
    example = desk.results()["strategyproof"]["counterexample"]
    assert set(example["report"]["wants"]) < set(example["market"]["agents"][example["agent"]]["wants"])
    assert "<failure" in (desk.folder / "ci/junit.xml").read_text()
    assert desk.run("replay", "swapaudit-report/audit.json").returncode == 1
    desk.write(FUSSY.replace("MOST = 1", "MOST = 9"))
    assert desk.run("replay", "swapaudit-report/audit.json").returncode == 0
    (desk.folder / "rule.py").unlink()
    assert desk.run("replay", "swapaudit-report/audit.json").returncode == 2
    page = desk.folder / "swapaudit-report/index.html"
    written = page.read_text()
    page.unlink()
    assert desk.run("report", "swapaudit-report/audit.json").returncode == 0
    assert page.read_text() == written


def test_a_case_is_tried_again_under_the_memory_limit_of_its_audit(desk):
    rule = desk.write("""
        @mechanism
        def rule(market):
            if largest(market):
                table = bytes([1]) * 300_000_000
                time.sleep(1)
            return []
    """)
    limited = ("--agents", 2, "--one-each", "--property", "feasible", "--memory", 0.2)
    assert desk.run("audit", rule, *limited).returncode == 1
    assert "stands     feasible: the mechanism uses more than 0.2 GB" in desk.run("replay", "swapaudit-report").stdout
    record = load("swapaudit-report")
    (result,) = record.mechanisms[0].results
    again = Reproduction(record, record.mechanisms[0], result, result.counterexample)
    assert again.command.endswith("--memory 0.2")
    exec(again.test, names := {})
    with pytest.raises(AssertionError, match=r"more than 0\.2 GB"):
        names["test_rule_feasible"]()


@pytest.mark.parametrize(
    ("flags", "words"), [(("--target", "ttc", "--command", "true"), "not both"), (("--timeout", 0), "above 0")]
)
def test_replay_refuses_bad_flags_even_with_nothing_to_replay(desk, flags, words):
    (desk.folder / "audit.json").write_text('{"format": 1, "mechanisms": []}')
    done = desk.run("replay", "audit.json", *flags)
    assert done.returncode == 2 and words in done.stderr


def test_every_form_of_target(desk, monkeypatch):
    desk.write(
        "from sibling import ANSWER\n@mechanism\ndef one(m): return ANSWER\n"
        "@mechanism(name='2')\ndef two(m): return []\ndef bare(m): return []",
        "mechanisms.py",
    )
    desk.write("ANSWER = []\ndef plain(m): return []", "sibling.py")
    installed = desk.folder / "site" / "plug-1.dist-info"
    installed.mkdir(parents=True)
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: plug\nVersion: 1\n")
    points = "plugged = plug:rule\nbroken = absent:rule\nchecked = plug:own\n"
    (installed / "entry_points.txt").write_text(f"[swapaudit.mechanisms]\n{points}")
    desk.write(
        "def rule(m): return []\n@check\ndef fair(m, e): ...\nown = mechanism(claims={fair})(lambda m: [])",
        "site/plug.py",
    )
    monkeypatch.setenv("PYTHONPATH", str(installed.parent))
    targets = ("ttc", "mechanisms.py", "mechanisms.py:bare", "sibling:plain", "plugged")
    assert desk.run("audit", *targets, "--agents", 2, "--one-each").returncode == 0
    record = desk.record()
    assert [each["name"] for each in record["mechanisms"]] == ["ttc", "one", "2", "bare", "plain", "plugged"]
    assert {len(row["welfare"]) for row in record["comparisons"]} == {6}
    listed = desk.run("list").stdout
    assert all(words in listed for words in ("plugged", "claims feasible, fair", "cannot be loaded", "cycles-3"))


@pytest.mark.parametrize(
    ("code", "target", "words"),
    [
        ("def f(:", "rule.py", "rule.py, line 8"),
        ("import absent", "rule.py", "line 8: loading the mechanism raises ModuleNotFoundError"),
        ("os._exit(1)", "rule.py", "exits with code 1"),
        ("def f(m): ...", "rule.py", "has no mechanism"),
        ("def rule(m): ...", "rule.py:rules", 'Did you mean "rule"'),
        ("@mechanism(claims={'truthful'})\ndef f(m): ...", "rule.py", 'unknown property "truthful"'),
        ("", "other.py", "no such file"),
        ("", "statik", 'Did you mean "static"'),
    ],
)
def test_a_bad_target_is_named_and_writes_nothing(desk, code, target, words):
    desk.write(code)
    done = desk.run("audit", target)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not (desk.folder / "swapaudit-report").exists()


def test_run(desk):
    (desk.folder / "m.json").write_text(json.dumps(figure_1().to_json()))
    printed = json.loads(desk.run("run", "optimal", "--market", "m.json", "--json").stdout)
    assert printed["welfare"] == 4 and replay(figure_1(), printed["cycles"]).want_count == 0
    assert "Welfare 3 in 1 cycle" in desk.run("run", "static", "--market", "m.json").stdout
    failed = desk.run("run", desk.write("def f(m): 1 / 0") + ":f", "--market", "m.json")
    assert failed.returncode == 1 and "ZeroDivisionError" in failed.stderr


def test_new_writes_a_sound_starter_and_replaces_nothing(desk):
    assert desk.run("new", "my-rule").returncode == 0
    assert desk.run("audit", "my-rule.py", "--agents", 3, "--items", 3).returncode == 0
    assert desk.results()["strategyproof"]["verdict"] == "holds"
    assert [desk.run("new", name).returncode for name in ("my-rule", "class", "a b")] == [2, 2, 2]


def test_one_seed_gives_one_record_at_any_number_of_jobs(desk):
    rule = desk.write(FUSSY.replace("MOST = 1", "MOST = 3"))
    for jobs in (1, 3):
        desk.run("audit", rule, "--property", "strategyproof", "--seed", 5, "--jobs", jobs, "--out", jobs)
    one, three = desk.record("1"), desk.record("3")
    if one["mechanisms"][0]["cut_short"] or three["mechanisms"][0]["cut_short"]:
        pytest.skip("the machine is too busy for an audit to finish its plan")
    assert one == three
    assert {path.name for path in desk.folder.iterdir()} == {"1", "3", "rule.py"}


def test_assert_claims_fails_with_the_sentence_and_the_report(desk):
    assert assert_claims("static", agents=2, one_each=True).exit_code == 0
    assert not list(desk.folder.iterdir())
    with pytest.raises(AssertionError, match=r"could get .*\nReport: .*index.html") as failure:
        assert_claims(mechanism(claims={"pareto"}, name="../idle")(lambda market: []), agents=2, one_each=True)
    assert str(failure.value).endswith(str(next(desk.folder.glob("swapaudit-report/*/index.html"))))


def test_assert_case_fails_while_the_case_stands(desk):
    market = Market({"a": ["x"], "b": ["y"]}, {"a": ["y", "z"], "b": ["x"]})
    case = "strategyproof", market, [Misreport("a", ["x"], ["y"])]
    with pytest.raises(AssertionError, match="a gets 1 item instead of 0 by hiding that it wants z"):
        assert_case(desk.write(FUSSY), *case)
    assert_case("static", *case)


@functools.cache
def remembered(market):
    return largest(market)


def test_a_function_reaches_the_workers_with_its_globals_and_caches():
    record = audit(lambda market: remembered(market), agents=2, one_each=True, require=["pareto"])
    assert record.exit_code == 0
