"""The commands as a user runs them, with small programs as subjects."""

import json
import shlex
import signal
import sys
import time

import psutil
import pytest

from auditor.mathtrade.auditing import audit_trade
from reports.mathtrade.files import audit_page
from reports.mathtrade.wording import audit_lines

# u gets one item in the loop of four, and two by hiding P.
WANTS = "(u) A : P X\n(u) B : R\n(p) P : Q\n(q) Q : R\n(r) R : A\n(x) X : B\n"
PROGRAM = """\
import os, subprocess, sys, time
lied = "P X" not in sys.stdin.read()
with open("runs", "a") as runs:
    number = runs.tell()
    runs.write(".")
def loop(items):
    print("TRADE LOOPS", *(f"{a} receives {b}" for a, b in zip(items, items[1:] + items[0])), sep="\\n")
def hang():
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open("draft", "w") as pids:
        print(os.getpid(), child.pid, file=pids)
    os.rename("draft", "pids")
    time.sleep(600)
"""


def program(desk, code):
    (desk.folder / "program.py").write_text(PROGRAM + code)
    return shlex.join([sys.executable, "-S", "program.py"])


@pytest.fixture
def audit(desk, clearing_of):
    return lambda code, **options: audit_trade(clearing_of(WANTS), program(desk, code), **{"budget": 600, **options})


def assert_ended(desk):
    for pid in map(int, (desk.folder / "pids").read_text().split()):
        try:
            while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                assert psutil.Process(pid).create_time() > time.time() - 120
                time.sleep(0.02)
        except psutil.NoSuchProcess:
            pass


def test_a_lie_counts_only_if_the_program_rewards_it(audit):
    [gain] = audit('loop("AXBR" if lied else "APQR")').gains
    assert (gain.user, gain.truth, gain.lie, gain.kind) == ("u", 1, 2, "ties")
    stubborn = audit('print("TRADE LOOPS") if lied else loop("APQR")')
    assert (stubborn.gains, stubborn.exit_code) == ((), 0)


def test_on_a_large_file_the_search_among_ties_ends_after_few_runs(desk, clearing_of):
    wants = WANTS.replace("P X", "P X Y") + "(y) Y : B\n" + "".join(f"F{number} :\n" for number in range(100))
    for code, gains in (('loop("AXBR" if lied else "APQR")', [("u", "ties")]), ('loop("APQR")', [])):
        record = audit_trade(clearing_of(wants), program(desk, code), budget=600)
        assert [(gain.user, gain.kind) for gain in record.gains if gain.user == "u"] == gains
        assert record.stop == "complete" and record.runs < 40


def test_a_program_that_does_not_find_the_best_trades_is_still_searched(audit):
    record = audit('loop("AXBR") if lied else print("TRADE LOOPS (0 total trades):")')
    assert (record.check.is_largest, [(gain.user, gain.lie) for gain in record.gains]) == (False, [("u", 2)])
    assert record.gains[0].kind == "not-best"
    for text in (" ".join(audit_lines(record)), audit_page(record)):
        assert "misses the best trades" in text and "by ties" not in text and "program picks" not in text


@pytest.mark.parametrize(
    "code",
    [
        'loop("AXBR" if lied or number == 1 else "APQR")',
        'loop("AXBR" if lied or os.path.exists("seen") else "APQR"); lied and open("seen", "w")',
        'loop("AXBR" if lied and not os.path.exists("seen") else "APQR"); lied and open("seen", "w")',
    ],
    ids=["at once", "at the end", "after the lie"],
)
def test_a_random_program_is_never_manipulable(audit, code):
    record = audit(code)
    assert (record.stop, record.gains, record.exit_code) == ("random", (), 2)
    assert 'two ways: "A" goes for' in record.message


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ('loop("AQBP")', "trades that the true lists do not allow"),
        ('sys.exit("out of cheese")', "exits with code 1.\nout of cheese"),
        ('print("Sorry")', "gives no result"),
        ('print("TRADE LOOPS", "A => X", sep="\\n")', "may be a trade"),
        ("os.kill(os.getpid(), 9)", "dies of signal 9"),
        ('while True: print("x" * 99999)', "prints more than 64 MB"),
    ],
)
def test_a_failure_on_a_changed_file_leaves_the_user_undecided(audit, code, words):
    record = audit(f'if not lied: loop("APQR"); sys.exit()\n{code}')
    [user] = record.with_outcome("undecided")
    assert (user.user, record.gains, record.exit_code) == ("u", (), 2)
    assert words in user.failure


def test_an_invalid_result_is_no_ground_for_lies(audit):
    record = audit('loop("AXBR" if lied else "AQ")')
    assert (record.stop, record.gains, record.exit_code) == ("invalid", (), 2)


def test_a_program_that_hangs_is_given_up_on(audit):
    assert (
        audit("time.sleep(600)", timeout=0.2).message == "On the true lists, the program gives no answer within 0.2 s."
    )
    assert audit("time.sleep(600)", budget=0.2).check is None


def test_ctrl_c_reports_the_results_so_far_and_leaves_no_process(desk):
    (desk.folder / "wants.txt").write_text(WANTS)
    command = program(desk, 'hang() if lied else loop("APQR")')
    process = desk.start("mathtrade", "audit", "wants.txt", "--command", command, "--timeout", 600, "--budget", 600)
    while not (desk.folder / "pids").exists():
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate()
    assert process.returncode == 130 and "Untried: u, " in out
    assert (desk.folder / "swapaudit-report/mathtrade.html").exists()
    assert_ended(desk)


def test_a_rejected_option_is_shown_in_the_programs_own_words(desk):
    (desk.folder / "wants.txt").write_text(f"#! VERBOSE\n{WANTS}")
    command = program(desk, 'print("FATAL ERROR: Unknown option VERBOSE"); sys.exit(1)')
    done = desk.run("mathtrade", "audit", "wants.txt", "--command", command)
    assert done.returncode == 2 and "FATAL ERROR: Unknown option VERBOSE" in done.stderr
    assert "VERBOSE (line 1). Remove" in done.stderr


def test_the_three_commands_and_their_json(desk, club):
    trade = json.loads(desk.run("mathtrade", "clear", club, "--json").stdout)
    assert (trade["trades"], trade["cost"], list(map(len, trade["loops"]))) == (9, 9, [5, 4])
    done = desk.run("mathtrade", "audit", club, "--json", "--out", "out")
    liar = json.loads(done.stdout)["users"][0]
    assert (done.returncode, liar["user"], liar["truth"], liar["lie"], liar["sure"]) == (1, "user-1", 1, 2, True)
    (desk.folder / "result.txt").write_text(desk.run("mathtrade", "clear", f"out/{liar['file']}").stdout)
    done = desk.run("mathtrade", "check", club, "result.txt", "--json")
    verdict = json.loads(done.stdout)
    assert (done.returncode, verdict["valid"], verdict["trades"], verdict["most"], verdict["faults"]) == (
        1,
        True,
        8,
        9,
        [],
    )
    assert desk.run("mathtrade", "check", f"out/{liar['file']}", "result.txt").returncode == 0
    record = desk.run("mathtrade", "clear", "out/mathtrade.json")
    assert record.returncode == 2 and "this is a result of swapaudit mathtrade" in record.stderr
    swapped = desk.run("mathtrade", "check", "result.txt", club)
    assert swapped.returncode == 2 and "this is the result of a math trade" in swapped.stderr


@pytest.mark.parametrize("words", [["--budget", "0"], ["--command", "no-such-program"], ["--out", "file/below"]])
def test_bad_options_are_refused(desk, club, words):
    (desk.folder / "file").touch()
    done = desk.run("mathtrade", "audit", club, *words)
    assert done.returncode == 2 and words[1] in done.stderr


def test_run_says_whose_rules_it_breaks(desk, club):
    done = desk.run("run", "static", "--market", club)
    assert done.returncode == 0 and "`swapaudit mathtrade audit`" in done.stderr
    assert 'more than one item: "user-1". For trades that keep them, use `swapaudit mathtrade clear`' in done.stderr
