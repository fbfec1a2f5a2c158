"""Mechanisms that do anything but answer."""

import signal
import sys
import time

import psutil
import pytest

SCOPE = ("--agents", 3, "--one-each")


@pytest.mark.parametrize(
    ("misdeed", "words", "traced"),
    [
        ("{}['x']", "raises KeyError", True),
        ("sys.exit(4)", "exits with code 4", True),
        ("raise KeyboardInterrupt", "raises KeyboardInterrupt", True),
        ("os._exit(3)", "exits with code 3", False),
        ("ctypes.string_at(0)", "SIGSEGV", True),
        ("os.kill(os.getpid(), 9)", "SIGKILL", False),
        ("sum(range(10**15))", "no answer within", True),
        ("[(bytes([1]) * 10**8, time.sleep(0.02)) for _ in range(40)]", "GB of memory", True),
        ("market.owns['a'] = set()", "raises TypeError", True),
        ("object.__setattr__(market, 'agents', ())", "changes the market", False),
        ("return None", "the answer is None", False),
        ("return largest(market) * 2", "cannot run", False),
    ],
)
def test_a_misdeed_breaks_feasibility_on_the_smallest_market(desk, misdeed, words, traced):
    rule = desk.write(f"""
        @mechanism
        def rule(market):
            if has_long_cycle(market):
                {misdeed}
            return largest(market)
    """)
    limits = ("--timeout", 0.5) if "no answer" in words else ("--memory", 0.3)
    assert desk.run("audit", rule, *SCOPE, *limits).returncode == 1
    results = desk.results()
    example = results["feasible"]["counterexample"]
    assert words in example["sentence"]
    assert [len(agent["wants"]) for agent in example["market"]["agents"].values()] == [1, 1, 1]
    assert ("rule.py" in (example.get("traceback") or "")) == traced
    assert results["strategyproof"]["verdict"] != "holds"


def test_printing_and_reading_do_no_harm(desk):
    rule = desk.write("""
        print("loading")
        @mechanism(claims={"strategyproof"})
        def rule(market):
            print("x" * 100_000), os.write(2, b"y" * 100_000), sys.stdin.read()
            return largest(market)
    """)
    done = desk.run("audit", rule, *SCOPE)
    assert done.returncode == 0 and len(done.stdout + done.stderr) < 2000


def test_slowness_on_large_markets_narrows_the_search(desk):
    rule = desk.write("""
        @mechanism(claims={"strategyproof"})
        def rule(market):
            time.sleep(3.0 ** (len(market.agents) - 7) * (len(market.agents) > 2) / 2)
            return largest(market)
    """)
    assert desk.run("audit", rule, "--timeout", 0.5, "--budget", 10).returncode == 0
    record = desk.record()["mechanisms"][0]
    assert record["cut_short"] and "too slow" in record["notes"][0]


def test_a_slow_first_call_is_no_hang(desk):
    rule = desk.write("""
        pauses = [0.8]
        @mechanism
        def rule(market):
            time.sleep(pauses.pop() if pauses and has_long_cycle(market) else 0)
            return []
    """)
    desk.run("audit", rule, *SCOPE, "--timeout", 0.3)
    assert desk.results()["feasible"]["verdict"] == "undecided"


@pytest.mark.parametrize(
    "whim",
    ["random.random() < 0.5", "next(calls) % 3", "hash(repr(market)) % 2"],
    ids=["chance", "state", "hash seed"],
)
def test_different_answers_are_never_called_manipulable(desk, whim):
    rule = desk.write(f"""
        calls = iter(range(10**9))
        @mechanism(claims={{"strategyproof"}})
        def rule(market):
            return largest(market) if {whim} else []
    """)
    assert desk.run("audit", rule, "--agents", 4, "--one-each").returncode == 1
    results = desk.results()
    assert (results["deterministic"]["verdict"], results["strategyproof"]["verdict"]) == ("violated", "undecided")


def test_the_order_of_cycles_is_no_difference(desk):
    rule = desk.write("""
        @mechanism(claims={"strategyproof"})
        def rule(market):
            return sorted(largest(market), key=lambda cycle: random.random())
    """)
    assert desk.run("audit", rule, "--agents", 4, "--one-each", "--property", "strategyproof").returncode == 0


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


def gone(processes):
    return not any(process.is_running() and process.status() != psutil.STATUS_ZOMBIE for process in processes)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_ending_the_command_leaves_no_process(desk, blow):
    rule = desk.write("""
        import subprocess
        @mechanism(claims={"pareto"})
        def rule(market):
            if market.want_count > 13 and len(market.agents) == 5:
                subprocess.run([sys.executable, "-c", "open('stuck', 'w'); import time; time.sleep(600)"])
            return []
    """)
    process = desk.start("audit", rule, "--agents", 5, "--one-each", "--timeout", 600)
    wait_for(lambda: any("violated: pareto" in line for line in process.stderr))
    wait_for((desk.folder / "stuck").exists)
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(blow)
    process.communicate()
    wait_for(lambda: gone(family))
    if blow == signal.SIGINT:
        assert (process.returncode, desk.record()["interrupted"]) == (130, True)
        assert [desk.results()[name]["verdict"] for name in ("pareto", "strategyproof")] == ["violated", "undecided"]


def test_an_unfinished_scope_resumes_unless_something_changed(desk):
    code = """
        from helper import PAUSE
        @mechanism(claims={"strategyproof"})
        def rule(market):
            with open("calls.log".upper(), "a") as log:
                log.write(".")
            while market.wants["d"] >= {"w"} and os.environ.get("PAUSE"):
                time.sleep(PAUSE)
            return largest(market)
    """
    (desk.folder / "helper.py").write_text("PAUSE = 1")
    words = ("audit", desk.write(code), "--agents", 4, "--one-each", "--property", "strategyproof", "--timeout", 600)
    log = desk.folder / "CALLS.LOG"
    assert "no unfinished audit" in desk.run(*words, "--resume").stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PAUSE", "1")
        process = desk.start(*words)
        wait_for(lambda: any("2,048 calls" in line for line in process.stderr))
        process.send_signal(signal.SIGINT)
        assert "--resume" in process.communicate()[0]
    assert "the option seed changed" in desk.run(*words, "--resume", "--seed", 1).stderr
    (desk.folder / "helper.py").write_text("PAUSE = 2")
    assert "the mechanism changed" in desk.run(*words, "--resume").stderr
    (desk.folder / "helper.py").write_text("PAUSE = 1")
    log.unlink()
    assert desk.run(*words, "--resume").returncode == 0
    assert 2048 <= log.stat().st_size < 2048 + 300  # half of the scope, and the answers that are asked for again
    assert desk.run(*words, "--out", "whole").returncode == 0
    assert desk.record() == desk.record("whole")
    assert sorted(path.name for path in (desk.folder / "swapaudit-report").iterdir()) == ["audit.json", "index.html"]


@pytest.mark.parametrize(
    ("reply", "code", "words"),
    [
        ("print('[]')", 0, "holds"),
        ("print('[]'); break", 0, "holds"),
        ("""print('{"lottery": [{"probability": "1/1", "cycles": []}]}')""", 0, "holds"),
        ("""print('{"declined": "not today"}')""", 2, "not today"),
        ("print('thinking')", 1, "is not JSON"),
        ("sys.exit('oh no')", 1, "exits with code 1"),
    ],
)
def test_programs(desk, reply, code, words):
    (desk.folder / "program.py").write_text(f"import sys\nfor line in sys.stdin:\n    {reply}")
    done = desk.run("audit", "--command", f"{sys.executable} -uS program.py", "--agents", 2, "--one-each")
    assert (done.returncode, words in done.stdout) == (code, True)
    assert desk.run("replay", "swapaudit-report/audit.json", "--claimed").returncode == code % 2


def test_a_scope_that_deaths_leave_unfinished_does_not_blame_the_budget(desk):
    rule = desk.write("def rule(market): return os._exit(3) if has_long_cycle(market) else largest(market)")
    desk.run("audit", f"{rule}:rule", *SCOPE, "--property", "strategyproof")
    result = desk.results()["strategyproof"]
    assert result["verdict"] == "undecided" and result["summary"].startswith("too many calls crashed")
    assert result["evidence"][0]["note"].startswith("too many calls crashed")


def test_a_failure_that_does_not_come_again_is_named(desk):
    rule = desk.write("""
        def rule(market):
            if has_long_cycle(market) and not os.path.exists("failed"):
                open("failed", "w").close()
                raise MemoryError
            return largest(market)
    """)
    desk.run("audit", f"{rule}:rule", *SCOPE, "--property", "feasible", "--jobs", 1)
    result = desk.results()["feasible"]
    assert result["verdict"] == "undecided" and "runs out of memory; see --memory" in result["summary"]
