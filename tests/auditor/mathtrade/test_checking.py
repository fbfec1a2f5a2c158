import random
import re
from itertools import permutations

import pytest

from auditor.formats.source import MarketFile
from auditor.mathtrade import routes
from auditor.mathtrade.checking import Checker
from auditor.mathtrade.records import cleared
from mechanisms import InputError
from reports.mathtrade.loops import result_lines

WANTS = "#! ALLOW-DUMMIES\n(Ana B) A : %G\n(Ana B) B : %G\n(Ana B) %G : X Y\n(José) X : A\n(w) Y : B é\n(z) é : Y\n"
LOOPS = "(ANA B) A receives (JOSÉ) X\n(JOSÉ) X  receives (ANA B) A\n\n(W) Y receives (Z) É\n(Z) É receives (W) Y\n"
RESULT = f"TRADE LOOPS (4 total trades):\n\n{LOOPS}\n"
SUMMARY = (
    "ITEM SUMMARY (4 total trades):\n"
    "(ANA B) A receives (JOSÉ) X and sends to (JOSÉ) X\n(JOSÉ) X receives (ANA B) A and sends to (ANA B) A\n"
    "(W) Y receives (Z) É and sends to (Z) É\n(Z) É receives (W) Y and sends to (W) Y\n(ANA B) B does not trade\n"
)
TOTALS = "Num trades  = 4 of 5 items\n"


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
            assert (verdict.cost, verdict.is_best) == (valid.get(pairs), pairs in best), (trade.text, text)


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
        SUMMARY,
        RESULT + SUMMARY + TOTALS + "Example:\n(CY) P receives (DI) Q and sends to (ED) R\nA user receives a game.",
        RESULT + SUMMARY.partition("\n")[2],
        RESULT.replace("\n(", "\n- ("),
        RESULT.replace("\n(", "\n12. ("),
        RESULT.replace("\n(", "\n[*]("),
        re.sub(r"(\([A-Z].*?\)) (\w)", r"**\1** _\2_", RESULT),
        re.sub(r"\(([A-Z].*?)\)", r"(**\1**)", RESULT),
        re.sub(r"(\) \w)", r'\1 "A game, new"', RESULT + SUMMARY),
        (RESULT + SUMMARY).replace("receives ", "receives\n").replace(" and", "\nand") + TOTALS,
        RESULT.replace(" receives", "\n> receives"),
    ],
    ids=range(27),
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


@pytest.mark.parametrize("want", ["Y", "%G"])
def test_the_pairs_are_priced_as_published(check, want):
    wants = f"#! ALLOW-DUMMIES LINEAR-PRIORITIES\n(a) A : X ; {want}\n(a) B : Y ; X\n(a) %G : Y\nX : A\nY : B"
    verdict = check("A receives Y\nY receives B\nB receives X\nX receives A", wants)
    assert (verdict.cost, verdict.least_cost, verdict.is_best) == (24, 4, False)


def test_costs_through_shared_dummies_equal_brute_force(small_trade, clearing_of, monkeypatch):
    for seed in range(150):
        trade = small_trade(seed, items=5, users=2, wants=6, schemes=["LINEAR-PRIORITIES"])
        checker, best = Checker(clearing_of(trade.text)), trade.best()
        for pairs, cost in trade.trades().items():
            data = "\n".join(["TRADE LOOPS", *map(" receives ".join, sorted(pairs))]).encode()
            assert checker.check(MarketFile("result", data))[0].cost == cost, trade.text
            if pairs in best:
                with monkeypatch.context() as patch:
                    patch.setattr(routes, "_MOST_STEPS", 0)
                    assert checker.check(MarketFile("result", data))[0].cost == cost, trade.text


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        (RESULT[: RESULT.index("(W) Y")], "line 1: 4 trades announced here, but 2 listed. The file seems to be cut"),
        (RESULT.replace("4", "5") + TOTALS, "line 1: 5 trades announced here, but 4 listed."),
        (RESULT + TOTALS.replace("4", "5"), "line 9: 5 trades announced here, but 4 listed."),
        (SUMMARY.replace("to (W) Y", "to (ANA B) B"), 'line 5: "É" is sent to "B" here, but "Y" receives it on line 4'),
        (RESULT + SUMMARY.replace("to (W) Y", "to (ANA B) B"), 'line 13: "É" is sent to "B" here'),
        (RESULT + SUMMARY.replace("to (W) Y", "to (Z) Y"), 'line 13: "Y" belongs to "w", not to "Z"'),
        (RESULT + SUMMARY.replace("receives (W) Y", "receives X"), 'line 13: "É" goes for "X" here, but for "Y" on'),
        (RESULT + SUMMARY + TOTALS + "B receives Y and sends to Y", 'line 16: "B" goes for "Y" here, but for nothing'),
        (RESULT + SUMMARY.replace("B) B does", "B) A does"), 'line 14: "A" does not trade here, but it does on line 3'),
        (
            RESULT + re.sub(r"\n\(Z.*", "", SUMMARY) + TOTALS,
            'line 9: the summary leaves out 1 trade, first that of "É"',
        ),
    ],
    ids=range(10),
)
def test_counts_and_the_summary_must_agree_with_the_loops(check, result, fault):
    [found] = check(result).faults
    assert found.startswith(fault)


def test_a_summary_that_is_cut_off_leaves_the_loops_valid(check):
    notice = "result.txt, line 9: this summary seems to be cut off, so only its first lines were checked."
    assert check(RESULT + SUMMARY[: SUMMARY.index("(W) Y")], notices=[notice]).is_largest


@pytest.mark.parametrize("post", ["{loops}{totals}{added}", "{added}{loops}", "{loops}{summary}{added}"])
def test_a_loop_outside_the_loops_counts(check, post):
    loops, added = "TRADE LOOPS\nA receives X\nX receives A\n", "EDIT\nB receives Y\nY receives B\n"
    text = post.format(loops=loops, added=added, totals="Num trades = 2\n", summary="ITEM SUMMARY\n")
    line = text.split("\n").index("B receives Y") + 1
    verdict = check(text, notices=[f"result.txt, line {line}: counted 2 trades from outside the trade loops too."])
    assert verdict.trades == 4 and "duplicate protection is broken" in verdict.faults[0]


@pytest.mark.parametrize("before", [RESULT, RESULT + SUMMARY + TOTALS, "", "TRADE LOOPS\n"], ids=range(4))
@pytest.mark.parametrize(
    "line",
    [
        "(ANA B) B receives (W) Y  <- added by hand",
        "EDIT: (ANA B) B now gets (W) Y too",
        "~~B receives Y~~",
        "{B} receives {Y}",
        "B receives Y!",
        "B -> Y",
        "A goes to X",
        "B receives\nY, as agreed",
    ],
)
def test_a_trade_that_cannot_be_read_is_never_passed_over(check, before, line):
    with pytest.raises(InputError, match=f"line {before.count(chr(10)) + 1}: .* may be a trade"):
        check(before + line)


@pytest.mark.parametrize("line", ["A;X", "(W) Y rece"])
def test_the_unread_line_is_named_where_the_count_is_not_reached(check, line):
    with pytest.raises(InputError, match=r"line 3: .* may be a trade"):
        check(f"TRADE LOOPS (4 total trades):\n\n{line}")


def test_a_remark_on_a_listed_trade_gets_a_notice(check):
    notice = "result.txt, line 9: passed over 1 line with a remark on a trade of the result. Is that right?"
    assert check(f"{RESULT}A receives X by courier", notices=[notice]).is_largest


def test_a_garbled_name_that_fits_two_items_is_refused(check):
    with pytest.raises(InputError, match=r'line 1: "A[?]" has lost letters, and fits "Aé" and "Aè"'):
        check("A? receives B\nB receives A?", "Aé : B\nAè : B\nB : Aé")


def test_a_smaller_result_passes_only_if_the_options_make_it_as_good(check):
    wants = "#! LINEAR-PRIORITIES NONTRADE-COST={}\nA : ; B\nB : ; A\nC : D\nD : C"
    assert [check("C receives D\nD receives C", wants.format(cost)).is_largest for cost in (10, 11)] == [True, False]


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
