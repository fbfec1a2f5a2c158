"""Records with every kind of counterexample, made up so that rendering is tested apart from any search."""

import os
import random
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest

from mechanisms import Lottery, Market, Misreport, Setting
from mechanisms.lottery import as_lottery
from mechanisms.misreport import expected_utility
from reports.record import Audit, Comparison, Counterexample, Evidence, MechanismRecord, RatioPoint, Ratios, Result

HOSTILE = {
    "a": "</script><script>window.injected=1</script>",
    "b": "[bold red]\"'`$(touch injected)`; \\[/]",
    "c": "שלום עולם \u202egnp\x1b[2J\x00\n\r\ud800\uffff",
    "d": "W" * 200,
    "e": "W" * 100 + "e" + "W" * 99,
    "x": '"><img src=x onerror="window.injected=1">',
    "y": "{{ 7 * 7 }} ]]> &amp; '''",
    "z": "漢字" * 20 + "﷽﷽",
    "w": "",
}
FIGURE_1 = ("a:z b:x c:y", "a:x b:y c:xz")
FIVE = ("a:v b:w c:x d:y e:z", "a:xyz b:vx c:w d:vx e:v")
SEARCHED = Evidence("exhaustive", "the 8,000 markets of 3 agents and 3 items", "complete", 8000, 1_104_000)
SAMPLED = Evidence("sample", "markets of up to 12 agents", "planned", 2000, 9100, 3, "3 markets were declined")


def example(sentence, owns, wants, answer, lies=(), names=None, **others):
    """Names are single letters, and a cycle is written "by cx"."""

    def name(letter):
        return (names or {}).get(letter, letter)

    def cycles(text):
        return tuple(tuple((name(a), name(i)) for a, i in cycle.split()) for cycle in text.split(",") if cycle)

    def lottery(text):
        return Lottery.uniform(map(cycles, text.split("|")))

    market = Market(*({name(entry[0]): map(name, entry[2:]) for entry in side.split()} for side in (owns, wants)))
    lies = tuple(Misreport(name(a), map(name, o), map(name, w), *map(name, account)) for a, o, w, *account in lies)
    parsers = {"lying": lottery, "second": lottery, "better": cycles}
    others = {key: parsers[key](value) if key in parsers else value for key, value in others.items()}
    found = Counterexample(sentence.format_map({a: name(a) for a in "abcdewxyz"}), market, misreports=lies, **others)
    found = replace(found, answer=None if answer is None else lottery(answer), size="minimal", engine="sample", calls=9)
    return found if found.error else with_utilities(found)


def with_utilities(found):
    market, other = found.market, found.lying or found.second or as_lottery(found.better)
    return replace(
        found,
        utilities={agent: expected_utility(market, found.answer, agent) for agent in market.agents},
        other_utilities={agent: expected_utility(market, other, agent, found.misreports) for agent in market.agents},
    )


def violated(property, found, claimed=True, **others):
    stopped = replace(SAMPLED, stop="counterexample")
    return Result(
        property,
        claimed,
        "violated",
        found.sentence,
        "Nobody gains.",
        "5 agents",
        found,
        **others | {"evidence": (SEARCHED, stopped)},
    )


def every_kind(names=None):
    def case(*arguments, **others):
        return example(*arguments, names=names, **others)

    lie = case(
        "{d} gets 1 item instead of 0 by hiding that it wants {x} (5 agents, 9 wants)",
        *FIVE, "bx cw,az ev", [("d", "y", "v")], lying="bx cw,ay dv", kinds=("hide-demand",),
    )  # fmt: skip
    mix = case(
        "{a} gets 1 item instead of 0 by a lie of three kinds",
        "a:zw b:x c:xy", "a:x b:z c:z", "", [("a", "zq", "xw")], lying="ax bz",
        kinds=("hide-supply", "fake-demand", "fake-supply"),
    )  # fmt: skip
    pair = case("{a} and {b} both gain", *FIVE, "", [("a", "v", "z"), ("b", "w", "x")], lying="bx cw,az ev")
    split = case(
        "{a} gets 2 items instead of 1 with a second account",
        "a:zw b:x c:y", "a:xy b:z c:w", "ax bz", [("a", "z", "x"), ("a", "w", "y", "e")], lying="ax bz,ey cw",
    )  # fmt: skip
    better = case("{c} could get 2 items, and nobody fewer", *FIGURE_1, "ax by cz", better="by cx,ax cz")
    chance = case(
        "{d} expects 1/2 items instead of 1/3",
        *FIVE, "bx cw,az ev|ax cw bv|bx cw,ay dv", [("d", "y", "v")], lying="bx cw,ay dv|bx cw,az ev",
    )  # fmt: skip
    crash = case("raises KeyError", *FIGURE_1, None, error="KeyError: 'x'", traceback="Traceback:\n  File <rule>\n")
    invalid = case("answers what cannot be run", *FIGURE_1, "ay dq", error="cycle 1 names d, who is not in the market")
    twice = case("answers one market in two ways", *FIGURE_1, "ax by cz", second="by cx")
    points = tuple(
        RatioPoint(optimum, Fraction(welfare), Fraction(claimed), 10 ** (welfare % 4), exact=optimum < 9)
        for claimed in range(1, 7)
        for optimum in range(2, 5 + claimed)
        for welfare in range(-(-optimum // claimed), optimum + 1)
    )
    scope = "all 8,000 markets of 3 agents and 3 items"
    holds = Result("feasible", True, "holds", f"holds on {scope}", "It answers.", scope, evidence=(SEARCHED, SAMPLED))
    kinds = {
        "hide-demand": "pays",
        "hide-supply": "pays-in-a-mix",
        "fake-demand": "not-found",
        "fake-supply": "not-tried",
    }
    below = (RatioPoint(4, Fraction(3), Fraction(1), 7), RatioPoint(2, Fraction(2), Fraction(1), 70))
    first = (
        holds,
        violated("strategyproof", lie, others=(mix,), kinds=kinds),
        violated("pareto", better, claimed=False),
        replace(holds, property="approximation", ratios=Ratios(Fraction(4, 3), better, points)),
    )
    second = (
        violated("feasible", crash),
        violated("strategyproof", chance),
        Result("pareto", True, "undecided", "the solver gave out", evidence=(replace(SAMPLED, stop="solver"),)),
        violated("approximation", better, ratios=Ratios(None, better, below)),
    )
    third = (
        violated("feasible", invalid),
        Result("strategyproof", True, "not-found", "none found in 2,000 markets", scope="2,000 markets sampled"),
        violated("group-strategyproof", pair),
        violated("false-name-proof", split),
        violated("deterministic", twice),
        violated("follows-rule", better),
    )
    a, b, c = ((names or {}).get(letter, name) for letter, name in zip("abd", ("mine", "coin", "other"), strict=True))
    return Audit(
        (
            MechanismRecord(a, first, target=f"{a}.py", description=f"The rule of {a}.", calls=10_000, seconds=1.5),
            MechanismRecord(b, second, command=f"node {b}", notes=(f"{c} declined 3 markets",), cut_short=True),
            MechanismRecord(c, third),
        ),
        seed=7,
        options=("--seed", "7"),
        notices=(f"The reading of {c} leaves out ranks.",),
        comparisons=(
            Comparison("Figure 1", (Fraction(3), Fraction(7, 2), Fraction(4)), 4),
            Comparison(c, (Fraction(12), None, Fraction(0))),
        ),
        versions={"swapaudit": "0.1.0"},
        timeout=2.5,
        ratio=Fraction(3, 2),
    )


@pytest.fixture(scope="session")
def audit():
    return every_kind()


@pytest.fixture(scope="session")
def hostile():
    return every_kind(HOSTILE)


def on_a_given_market(names=None):
    """A user's market, in a setting, with a property of their own."""
    label, mine, fair = (
        (names or {}).get(*pair) for pair in zip("dae", ("club.csv", "mine", "nobody_out"), strict=True)
    )
    whole = example(
        "{d} gets 1 item instead of 0 by hiding that it wants {x}", *FIVE, "bx cw,az ev", [("d", "y", "v")],
        names, lying="bx cw,ay dv", kinds=("hide-demand",), given=label,
    )  # fmt: skip
    small = example(
        "{c} gets 1 item instead of 0 by hiding that it wants {y}", "a:x b:y c:z", "a:yz b:x c:xy", "ay bx",
        [("c", "z", "x")], names, lying="az cx", kinds=("hide-demand",), given=label, original=whole,
    )  # fmt: skip
    alone = Counterexample(f"{whole.misreports[0].agent} gets nothing", whole.market, whole.answer, given=label)
    alone = replace(alone, utilities=whole.utilities)
    scope = f"{label} (5 agents, 9 wants)"
    judged = (Evidence("exhaustive", scope, "complete", 1, most_agents=5),)
    results = (
        Result("feasible", True, "holds", f"holds on {scope}", scope=scope, evidence=judged, covered=(scope,)),
        replace(
            violated("strategyproof", small),
            summary=f"{whole.sentence} (5 agents, 9 wants); the same fault shows with 3 agents",
        ),
        replace(violated(fair, alone, check=f"checks.py:{fair}"), meaning="Everyone gets\n    something."),
    )
    setting = Setting(one_each=True, max_cycle=2)
    return Audit(
        (MechanismRecord(mine, results, target=f"{mine}.py", setting=setting), MechanismRecord("idle", results[:1])),
        comparisons=(Comparison(label, (Fraction(4), None), None, 5, (Fraction(4), None), best=5, upper=8),),
    )


@pytest.fixture(scope="session")
def club():
    return on_a_given_market()


@pytest.fixture(scope="session")
def hostile_club():
    return on_a_given_market(HOSTILE)


@pytest.fixture(scope="session")
def sound():
    """What a default audit of a sound mechanism with a declared rule records."""
    small, larger = "all 8,000 markets of 3 agents and 3 items", "all 4,096 markets of 4 agents with one item each"

    def holds(property, markets=4952, most=300, covered=(small, larger), **others):
        scope, sampled = " and ".join(covered), Evidence("sample", "random", "planned", markets, most_agents=most)
        summary = f"holds on {scope}; {markets:,} markets sampled besides" + "; worst ratio 5.41" * ("ratios" in others)
        return Result(
            property, True, "holds", summary, "", scope, evidence=(SEARCHED, sampled), covered=covered, **others
        )

    proved = ("all 1,048,576 markets of 5 agents with one item each",)
    better = example("c could get 1 more item, and nobody fewer", *FIGURE_1, "ax by cz", better="by cx,ax cz")
    results = (
        holds("feasible", 6170),
        holds("strategyproof", 1377, 120, (small, f"{larger} (hide-demand and fake-demand)"), proved=proved),
        replace(violated("pareto", better, claimed=False), summary=f"{better.sentence} (3 agents, 4 wants)"),
        holds(
            "approximation",
            ratios=Ratios(Fraction(3554, 657), None, (RatioPoint(3554, Fraction(657), Fraction(13, 2), 1),)),
        ),
        holds("static-optimal"),
        holds("follows-rule"),
    )
    return Audit((MechanismRecord("static", results, target="static"),))


@pytest.fixture(scope="session")
def tangled():
    """Everyone wants everything, and gets it when the items go round four times."""
    items = "vwxyz"
    owns = " ".join(map(":".join, zip("abcde", items, strict=True)))
    wants = " ".join(f"{agent}:{items.replace(item, '')}" for agent, item in zip("abcde", items, strict=True))
    rounds = [" ".join(agent + items[(at + turn) % 5] for at, agent in enumerate("abcde")) for turn in range(1, 5)]
    found = example("all could get more", owns, wants, rounds[0], names=HOSTILE, better=",".join(rounds))
    return Audit((MechanismRecord("m", (violated("pareto", found),)),))


@pytest.fixture(scope="session")
def large():
    """Four mechanisms, each with three counterexamples on a market of thousands."""
    rng, count, wants = random.Random(0), 2000, 25
    agents, items = ([f"{kind} {at:04}" for at in range(count)] for kind in ("user", "game"))
    wanted = {a: {items[at ^ 1], items[at - 1], *rng.sample(items, wants)} - {items[at]} for at, a in enumerate(agents)}
    market = Market({agent: [item] for agent, item in zip(agents, items, strict=True)}, wanted)
    swaps = tuple(((agents[at], items[at + 1]), (agents[at + 1], items[at])) for at in range(0, count, 2))
    ring = tuple((agents[at], items[at - 1]) for at in reversed(range(count)))
    liar, answer = count // 2, as_lottery(swaps[: count // 4] + swaps[count // 4 + 1 :])
    lie = Misreport(agents[liar], [items[liar]], [items[liar - 1]])
    results = (
        violated(
            "strategyproof",
            with_utilities(Counterexample("one gains", market, answer, (lie,), lying=as_lottery([ring]))),
        ),
        violated("pareto", with_utilities(Counterexample("a swap is left", market, answer, better=swaps))),
        violated("feasible", Counterexample("it raises", market, error="MemoryError")),
    )
    return Audit(tuple(MechanismRecord(f"m{at}", results, target="m.py") for at in range(4)))


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="browser tests need the package playwright")
    if not (chromium := os.environ.get("CHROMIUM") or shutil.which("chromium")):
        pytest.skip("browser tests need chromium on PATH, or its path in CHROMIUM")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with sync_api.sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in quiet)]
        with playwright.chromium.launch(executable_path=chromium, args=flags) as browser:
            yield browser
