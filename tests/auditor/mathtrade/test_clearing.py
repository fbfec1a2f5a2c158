import os
import random
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.formats.source import MarketFile
from auditor.mathtrade.checking import Checker
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.matching import Matching, NoMatching
from auditor.mathtrade.reading import notice_given_up
from auditor.mathtrade.records import cleared
from mechanisms import InputError


def pairs(trade):
    return frozenset((r.given.name, r.received.name) for loop in trade.loops for r in loop)


@given(st.data())
def test_a_matching_is_cheapest_also_after_rows_change(data):
    size = data.draw(st.integers(1, 5))
    row = st.dictionaries(st.integers(0, size - 1), st.integers(-3, 6), min_size=1)
    rows = [{at: 9, **data.draw(row)} for at in range(size)]
    first = matching = Matching(rows)
    held = first.columns.copy()
    for _ in range(3):
        changes = data.draw(st.dictionaries(st.integers(0, size - 1), row))
        rows = [changes.get(at, old) for at, old in enumerate(rows)]
        ways = [way for way in permutations(range(size)) if all(map(dict.__contains__, rows, way))]
        if not ways:
            with pytest.raises(NoMatching):
                matching.changed(changes)
            break
        matching = matching.changed(changes)
        assert tuple(matching.columns) in ways
        assert matching.cost() == min(sum(map(dict.get, rows, way)) for way in ways)
        cheapest = [way for way in ways if sum(map(dict.get, rows, way)) == matching.cost()]
        assert Clearing.usable(matching) == [set(columns) for columns in zip(*cheapest, strict=True)]
    assert first.columns == held


def test_clear_and_the_spans_equal_brute_force_whatever_the_order_of_lines(small_trade, clearing_of):
    for seed in range(300):
        trade = small_trade(seed)
        clearing, best = clearing_of(trade.text), trade.best()
        result = cleared(clearing)
        assert best.get(pairs(result)) == result.cost, trade.text
        backwards = replace(trade, lists=dict(reversed(trade.lists.items())))
        assert cleared(clearing_of(backwards.text)) == result
        for user in clearing.trade.users if seed < 100 else ():
            counts = trade.counts(user.name)
            assert clearing.fewest(clearing.best, user) == min(counts)
            assert clearing.most(clearing.best, user) == max(counts)


def test_ties_go_to_the_first_names(small_trade, clearing_of):
    for seed in range(100):
        trade = small_trade(seed, schemes=[""], wants=4)
        lists = {key: [w for w in words if w[0] != "%"] for key, words in trade.lists.items() if key[1][0] != "%"}
        trade = replace(trade, lists=lists)
        first = min(trade.best(), key=lambda found: [dict(found).get(f"I{at}", "none") for at in range(7)])
        assert pairs(cleared(clearing_of(trade.text))) == first


@pytest.mark.parametrize(
    ("options", "wants", "cost"),
    [
        ("", "X ; B", 1),
        ("LINEAR-PRIORITIES", "X ; B", 11),
        ("LINEAR-PRIORITIES", ";;B", 19),
        ("LINEAR-PRIORITIES SMALL-STEP=0 BIG-STEP=100", "X ; B", 101),
        ("LINEAR-PRIORITIES", "X X A UNKNOWN %NONE X=2 B", 2),
        ("LINEAR-PRIORITIES", "NOLIST NOLIST B", 3),
        ("SQUARE-PRIORITIES TRIANGLE-PRIORITIES", "X NOLIST B", 6),
        ("TRIANGLE-PRIORITIES square-priorities", "X NOLIST B", 9),
        ("EXPLICIT-PRIORITIES", "X=15 B", 16),
        ("EXPLICIT-PRIORITIES", "UNKNOWN=15 B", 15),
        ("EXPLICIT-PRIORITIES", "B=0 B=x B=7 B=2", 7),
        ("LINEAR-PRIORITIES ALLOW-DUMMIES", "X %D", 2),
    ],
)
def test_the_cost_of_a_want(clearing_of, options, wants, cost):
    names = "!BEGIN-OFFICIAL-NAMES\nA\nB\nX\nNOLIST\n!END-OFFICIAL-NAMES"
    result = cleared(clearing_of(f"#! {options}\n{names}\n(u) A : {wants}\n(u) %D : X ; B\n(v) B : A\n(w) X :"))
    assert (result.trades, result.cost) == (2, cost + 1)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("(u) A : B=3\n(v) B : A", '1 want with a rank after "=" but no EXPLICIT-PRIORITIES (line 1)'),
        ("#! EXPLICIT-PRIORITIES\nA : B=0\nB : A", "no whole number above 0 (line 2)"),
        ("(u) A : %D\n(u) %D : B\n(v) B : A", "since ALLOW-DUMMIES is not set (line 2)"),
        ("#! ALLOW-DUMMY\n(u) A : %D\n(u) %D : B\n(v) B : A", "Did you mean ALLOW-DUMMIES?"),
        ("#! LINEAR-PRIORITIES NONTRADE-COST=5\nA : ; B\nB : A", "0 trades of the 2 that the lists allow"),
    ],
)
def test_trades_that_the_rules_forbid_are_explained(clearing_of, text, notice):
    notice_given_up(clearing := clearing_of(text))
    assert cleared(clearing).trades == 0
    assert notice in " ".join(clearing.trade.file.source.notices)


@pytest.mark.parametrize("option", ["SCALED-PRIORITIES", "BIG-STEP=-1", "SMALL-STEP", "NONTRADE-COST=0"])
def test_options_that_cannot_be_honoured_are_refused(clearing_of, option):
    with pytest.raises(InputError, match=f"line 2: .?{option}"):
        clearing_of(f"#\n#! {option}\nA : B\nB : A")


@pytest.mark.parametrize(
    ("name", "scheme", "trades", "cost", "tied"),
    [
        ("ask", "LINEAR", 197, 2971, None),
        ("xmas", "TRIANGLE", 356, 425_613, None),
        ("onewant", "", 336, 336, 94),
        ("onewant", "LINEAR", 336, 9110, None),
        ("onewant", "SQUARE", 336, 624_777, None),
        ("BR2024May", "", 196, 196, 14),
        ("BR2024May", "LINEAR", 196, 6209, None),
        ("RO2024May", "", 78, 78, None),
    ],
)
def test_known_answers(data, clearing_of, name, scheme, trades, cost, tied):
    option = f"#! {scheme}-PRIORITIES\n" if scheme else ""
    clearing = clearing_of(option.encode() + (data / f"wantlists/{name}.txt").read_bytes())
    assert (cleared(clearing).trades, cleared(clearing).cost) == (trades, cost)
    spans = ((clearing.fewest(clearing.best, u), clearing.most(clearing.best, u)) for u in clearing.trade.users)
    assert tied is None or sum(fewest < most for fewest, most in spans) == tied


def untidy_file(seed):
    """Every option that bears on the trades, and every kind of list and want that is dropped."""
    rng = random.Random(seed)
    schemes = [f"{name}-PRIORITIES" for name in ("LINEAR", "TRIANGLE", "SQUARE", "EXPLICIT", "EXPLICIT")]
    others = ["SMALL-STEP=0", "SMALL-STEP=3", "BIG-STEP=2", "CASE-SENSITIVE", "SORT-BY-ITEM", "HIDE-LOOPS"]
    others += [f"NONTRADE-COST={rng.randint(1, 30)}", "ITERATIONS=3 SEED=1", "SHOW-MISSING", "SHOW-WANTS"]
    options = [*rng.sample(schemes, rng.randint(0, 2)), *rng.sample(others, rng.randint(1, 4))]
    lines = [f"#! {' '.join(options)}{' ALLOW-DUMMIES' * (rng.random() < 0.85)}"]
    items, dummies = [f"i{at}" for at in range(40)], ["%a", "%b", "%c"]
    if rng.random() < 0.5:
        lines += ["!BEGIN-OFFICIAL-NAMES", *(f"{item}: a game" for item in items[2:]), "!END-OFFICIAL-NAMES"]
    for head in rng.sample([*items[:35], *items[:4], *dummies * 6], 57):
        words = rng.choices([*items, "I5", "I6", "stray", *dummies * 6, *";;;;"], k=rng.randint(0, 9))
        words = [w + rng.choice(["=0", "=2", "=17", "=x", "=1=1"]) * (w != ";" and rng.random() < 0.1) for w in words]
        lines.append(f"{rng.choice(['(a) ', '(A) ', '(b c) ', '(d) ', '(e) ', '(f) ', ''])}{head} : {' '.join(words)}")
    return "\n".join(lines) + "\n"


def test_trademaximizer_agrees_and_its_results_pass_the_check(clearing_of):
    if not (jar := os.environ.get("TRADEMAXIMIZER_JAR")) or not shutil.which("java"):
        pytest.skip("needs Java, and the path of TradeMaximizer's jar in TRADEMAXIMIZER_JAR")
    for seed in range(int(os.environ.get("TRADEMAXIMIZER_FILES", 20))):
        text = untidy_file(seed)
        command = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-jar", jar]
        output = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
        trades, cost = (int(re.findall(rf"{label} += (\d+)", output)[0]) for label in ("Num trades", "Total cost"))
        ours = cleared(clearing := clearing_of(text))
        assert ours.trades >= trades
        assert ours.cost - cost == (ours.trades - trades) * clearing.priorities.nontrade_cost, text
        check, _ = Checker(clearing).check(MarketFile("result", output.encode()))
        assert (check.faults, check.trades, check.cost, check.is_best) == ((), trades, cost, True), text
