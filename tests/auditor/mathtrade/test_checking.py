import random
from itertools import permutations

import pytest

from auditor.formats.source import MarketFile
from auditor.mathtrade.checking import Checker
from auditor.mathtrade.records import cleared
from mechanisms import InputError
from reports.mathtrade.loops import result_lines

WANTS = "#! ALLOW-DUMMIES\n(Ana B) A : %G\n(Ana B) B : %G\n(Ana B) %G : X Y\n(José) X : A\n(w) Y : B é\n(z) é : Y\n"
LOOPS = "(ANA B) A receives (JOSÉ) X\n(JOSÉ) X  receives (ANA B) A\n\n(W) Y receives (Z) É\n(Z) É receives (W) Y\n"
RESULT = f"TRADE LOOPS (4 total trades):\n\n{LOOPS}\n"


@pytest.fixture
def check(clearing_of):
    def checked(result, wants=WANTS, notices=None):
        source = MarketFile("result.txt", result.encode() if isinstance(result, str) else result)
        verdict, _ = Checker(clearing_of(wants)).check(source)
        assert [notice for notice in source.notices if "UTF-8" not in notice] == (notices or [])
        return verdict

    return checked


def test_exactly_the_trades_that_brute_force_finds_are_valid(small_trade, clearing_of):
    for seed in range(40):
        trade = small_trade(seed, items=5, users=3, wants=5)
        checker, valid, best = Checker(clearing_of(trade.text)), trade.trades(), trade.best()
        for order in permutations(range(5)):
            pairs = frozenset((f"I{at}", f"I{to}") for at, to in enumerate(order) if at != to)
            text = "TRADE LOOPS\n" + "".join(f"{a} receives {b}\n" for a, b in sorted(pairs))
            verdict, _ = checker.check(MarketFile("result", text.encode()))
            assert verdict.valid == (pairs in valid), (trade.text, text)
            assert verdict.is_largest == (pairs in valid and len(pairs) == len(next(iter(best))))
            assert verdict.is_best or pairs not in best


@pytest.mark.parametrize(
    "result",
    [
        f"Hi all! The TRADE LOOPS are below.\nEveryone receives mail\n{RESULT}Nobody receives money\nShip by Friday.",
        RESULT.replace("\n", "\r\n").encode("cp1252"),
        RESULT.encode("utf-16"),
        RESULT.lower(),
        RESULT.replace("\n", "\n\n"),
        RESULT.replace("\n\n", "\n"),
        RESULT.replace("É", "??"),
        RESULT.replace("É", "\ufffd"),
        RESULT.replace("  ", "\xa0\t"),
        "[c]" + RESULT.strip() + "[/c]",
        "<pre>" + RESULT.replace("\n", "<br>\n") + "</pre>",
        RESULT + "> " + RESULT.replace("\n", "\n> "),
        "**TRADE LOOPS**\n```\n" + LOOPS + "```\n",
        LOOPS,
        "TRADE LOOPS\nA receives X\nX receives A\nY receives É\nÉ receives Y",
        "TRADE LOOPS\nA (ANA B) receives X (JOSÉ)\nX (JOSÉ) receives A (ANA B)\nY receives É\nÉ receives Y",
        "ITEM SUMMARY (4 total trades):\n" + LOOPS.replace("\n", " and sends to (W) Y\n") + "(ANA B) B does not trade",
        RESULT + "ITEM SUMMARY (4 total trades):\n\n(ANA B) A receives (JOSÉ) X and sends to (JO",
    ],
    ids=range(18),
)
def test_a_result_is_read_as_it_is_published(check, result):
    verdict = check(result)
    assert (verdict.faults, verdict.trades, verdict.most, verdict.is_largest) == ((), 4, 4, True)


@pytest.mark.parametrize(
    ("loops", "faults"),
    [
        ("A receives X\nX receives A\nB receives Y\nY receives B", ['line 4: duplicate protection is broken: "%G"']),
        ("X receives Y\nY receives X", ['line 2: "X" goes for "Y"', 'line 3: "Y" goes for "X"']),
        ("A receives A", ['line 2: "A" goes for "A"']),
        ("A receives X", ['line 2: the loop is not closed: nobody receives "A"', '"X" is taken for nothing']),
        ("A receives X\nX receives A\nX receives A", ['line 4: "X" is given twice', '"A" is received twice']),
        ("(w) A receives X\nX receives A", ['line 2: "A" belongs to "Ana B", not to "w"']),
        ("A receives (Josè) X\nX receives A", ['line 2: "X" belongs to "José"']),
        ("Q receives R\nR receives Q", ['line 2: "Q" has no want list', '"R"', '"R"', '"Q"']),
        ("A receives %G\n%G receives X\nX receives A", ['line 2: "%G" is a dummy', 'line 3: "%G"']),
    ],
)
def test_each_broken_rule_is_named_with_its_line(check, loops, faults):
    verdict = check(f"TRADE LOOPS\n{loops}")
    assert not verdict.is_largest
    assert all(part in fault for part, fault in zip(faults, verdict.faults, strict=True))


def test_the_pairs_as_printed_must_fit_through_the_dummies(check):
    wants = "#! ALLOW-DUMMIES\n(u) A : %G %1\n(u) B : %G %2\n(u) %G : X Y\n(u) %1 : Y\n(u) %2 : X\nX : A\nY : B"
    assert check("A receives Y\nY receives B\nB receives X\nX receives A", wants).valid
    assert not check("A receives X\nX receives A\nB receives Y\nY receives B", wants).valid


def test_a_dearer_result_is_largest_but_not_best(check):
    verdict = check("A receives C\nC receives A", "#! LINEAR-PRIORITIES\nA : B C\nB : A\nC : A")
    assert (verdict.is_largest, verdict.is_best, verdict.cost, verdict.least_cost) == (True, False, 3, 2)


def test_a_file_that_is_cut_off_is_said_to_be(check):
    notice = "result.txt, line 1: 4 trades announced here, but 2 listed."
    notice += " The file seems to be cut off: copy the whole result."
    verdict = check(RESULT[: RESULT.index("(W) Y") + 10], notices=[notice])
    assert (verdict.valid, verdict.is_largest) == (True, False)


def test_a_trade_with_a_remark_is_not_passed_over_in_silence(check):
    notice = "result.txt, line 9: passed over 1 line with other text after a trade. Is that right?"
    assert check(f"{RESULT}B receives Y only if it is shipped", notices=[notice]).is_largest


def test_a_summary_that_contradicts_the_loops_is_noticed(check):
    notice = "result.txt, line 9: this summary does not agree with the trade loops. Only the loops were checked."
    assert check(f"{RESULT}ITEM SUMMARY\nB receives Y and sends to Y\nNum trades = 4", notices=[notice]).is_largest


@pytest.mark.parametrize(
    ("text", "cause"),
    [(WANTS, "there are no trades in it"), (RESULT + "TRADE LOOPS (0 total trades):", "line 9: a second result")],
)
def test_what_is_not_one_result_is_refused(check, text, cause):
    with pytest.raises(InputError, match=cause):
        check(text)


@pytest.mark.parametrize("option", ["", "SORT-BY-ITEM", "CASE-SENSITIVE", "HIDE-SUMMARY HIDE-STATS HIDE-LOOPS"])
def test_our_own_results_pass_whatever_the_names(check, clearing_of, option):
    names = ["<b>", ">x", "[c]", "receives", "ß", "a\x1b[2J", "a\u202eb", "`q`", "TRADE", "?", "é", "è", "and", "{0}"]
    ring = "".join(f"({n} {n}) {n} : {names[at - 1]}\n" for at, n in enumerate(names))
    wants = f"#! {option}\n{ring}"
    lines = result_lines(cleared(clearing_of(wants)))
    verdict = check("\n".join(lines), wants)
    assert (verdict.faults, verdict.trades) == ((), len(names))
    assert all(map(str.isprintable, lines))


def test_damage_gives_a_verdict_or_a_printable_error(clearing_of):
    rng, checker, outcomes = random.Random(0), Checker(clearing_of(WANTS)), set()
    for _ in range(1500):
        data = RESULT.encode()
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(data) + 1)
            splice = rng.choice([b"", b"(", b")", b"\n", b"%", b"9" * 5000, b" " * 5000, rng.randbytes(1)])
            data = data[:start] + splice + data[start + rng.choice([0, 1, 9, 999]) :]
        try:
            verdict, _ = checker.check(MarketFile("result", data))
        except InputError as error:
            outcomes.add(None)
            assert str(error).isprintable()
        else:
            outcomes.add(verdict.valid)
            assert all(fault.isprintable() and len(fault) < 500 for fault in verdict.faults)
    assert outcomes == {None, True, False}
