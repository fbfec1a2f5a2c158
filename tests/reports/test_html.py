import base64
import gzip
import html
import json
import re
from dataclasses import replace
from fractions import Fraction

from mechanisms import Market
from reports import Audit, MechanismRecord, Result
from reports.html import report
from reports.html.page import prose
from reports.html.plot import SIDE, plots
from reports.html.report import to_html
from reports.record import RatioPoint


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<(style|script)>.*?</\1>|<[^>]*>", "", page, flags=re.S)).split())


def test_the_page_says_what_the_record_holds(audit):
    text = text_of(to_html(replace(audit, interrupted=True)))
    for expected in (
        "Interrupted: 9 claims broken, 1 claim undecided",
        "d says it owns y and wants v but hides that it wants x",
        "a says it owns q (fake) z and wants w (fake) x but hides that it owns w",
        "e (really a) says it owns w and wants y",
        "With probability 1/2: d gets 1 item",
        "hide-supply pays when mixed with another kind",
        "What the declared rule gives",
        "Another call",
        "File <rule>",
        "cycle 1 names d, who is not in the market",
        "Worst ratio found: 1.33",
        "Worst ratio found: infinite",
        "sample: 2,000 markets, 9,100 misreports; 3 not judged · stopped when a solver gave out",
        "A limit on time, memory or crashes cut this search short",
        "Import or define it first",
        "swapaudit audit mine.py --seed 7",
        "Figure 1 4 3 7/2 4",
    ):
        assert expected in text


def test_every_cell_links_to_its_evidence(audit):
    page = to_html(audit)
    links = re.findall(r'<a class="cell ([\w-]+)" href="#([\w-]+)"', page)
    assert len(links) == 14
    assert sorted(links) == sorted(re.findall(r'<(?:article|details) class="card result ([\w-]+)" id="([\w-]+)"', page))


def test_holds_never_stands_without_its_scope():
    audit = Audit((MechanismRecord("m", (Result("pareto", True, "holds", "fine", scope="3 agents"),)),))
    assert text_of(to_html(audit)).count("3 agents") == 2


def test_right_to_left_names_are_set_apart():
    assert prose("שלום עולם 2 <b>") == "<bdi>שלום עולם</bdi> 2 &lt;b&gt;"


def test_the_plot_places_welfare_against_the_optimum():
    points = [RatioPoint(4, Fraction(welfare), Fraction(2), 1) for welfare in (1, 2)]
    (plot,) = plots(points)
    assert plot.bound == SIDE // 2
    assert [(dot.x, dot.y, dot.below) for dot in plot.dots] == [(SIDE, SIDE // 4, True), (SIDE, SIDE // 2, False)]


def test_a_crowded_plot_merges_dots_and_keeps_the_count():
    (plot,) = plots([RatioPoint(best, Fraction(got), None, 1) for best in range(100) for got in range(best)])
    assert len(plot.dots) <= 200 and plot.markets == 4950


def test_many_large_markets_stay_under_5_mb(large):
    page = to_html(large)
    assert len(page.encode()) < 5_000_000 and page.count('class="example"') == 12
    packed = re.search(r"data:application/gzip;base64,([^\"]+)", page)[1]
    market = large.mechanisms[0].results[0].counterexample.market
    assert json.loads(gzip.decompress(base64.b64decode(packed))) == market.to_json()
    assert "gunzip m0-strategyproof.json.gz" in page and "too large for this page" in page


def test_when_room_runs_out_broken_claims_are_drawn_first(audit, monkeypatch):
    limit = len(to_html(audit)) * 2 // 3
    monkeypatch.setattr(report, "_MOST_BYTES", limit)
    page = to_html(audit)
    text = text_of(page)
    assert len(page.encode()) <= limit
    assert "but hides that it wants x" in text and "at mechanisms[0].results[2].counterexample" in text


def test_enormous_names_do_not_swell_the_page(audit):
    record = audit.mechanisms[0]
    name = "n" * 10**6
    example = replace(record.results[2].counterexample, sentence=name, market=Market({name: [name]}, {}))
    result = replace(record.results[2], summary=name, counterexample=example)
    assert len(to_html(Audit((replace(record, name=name, results=(result,)),)))) < 100_000


def test_results_that_hold_are_folded_and_findings_are_not(audit):
    tags = set(re.findall(r'<(\w+) class="card result ([\w-]+)" id="[\w-]+">', to_html(audit)))
    assert {badge for tag, badge in tags if tag == "details"} == {"holds", "not-found"}
    assert {badge for tag, badge in tags if tag == "article"} == {"broken", "fails", "undecided"}


def test_the_summary_has_the_scope_once_and_ratios_as_decimals(sound):
    page = to_html(sound)
    summary = text_of(page[page.index('<table class="matrix') : page.index('<ul class="key')])
    assert summary.count("3 agents and 3 items") == 1 and "holds, ratio 5.41" in summary
    assert "claimed ratio 6.5" in text_of(page) and "3554/657" not in page


def test_a_report_on_a_given_market_opens_with_it_and_then_shows_the_fault_in_small(club):
    page = to_html(club)
    text = text_of(page)
    in_order = [
        "club.csv 5 agents mine 4 exchanges 4 of 5 agents trade idle no valid answer best found 5 exchanges",
        "Setting: one-each, max-cycle=2.",
        "every agent owns one item and no cycle has more than 2 agents",
        "claim broken d gets 1 item instead of 0 by hiding that it wants x (5 agents, 9 wants)",
        "With the truth d gets 0 items 4 exchanges in all With the lie d gets 1 item",
        "--market mine-strategyproof-original.json",
        "The same fault in small c gets 1 item instead of 0 by hiding that it wants y (3 agents, 5 wants)",
        "--market mine-strategyproof.json",
        "What it demands: Everyone gets something. Defined in checks.py:nobody_out.",
        "What the mechanism answers 4 items received",
    ]
    places = [text.index(part) for part in in_order]
    assert places == sorted(places) and "whole scope" not in text_of(
        to_html(replace(club, mechanisms=club.mechanisms[1:]))
    )
    files = dict(re.findall(r'download="(.*?)" href="data:application/json;base64,(.*?)"', page))
    small = club.mechanisms[0].result("strategyproof").counterexample
    for file, example in (("mine-strategyproof.json", small), ("mine-strategyproof-original.json", small.original)):
        assert json.loads(base64.b64decode(files[file])) == example.market.to_json()


def test_of_many_given_markets_the_first_are_charted_and_all_are_listed(club):
    rows = tuple(replace(club.comparisons[0], market=f"m{at}.csv") for at in range(9))
    page = to_html(replace(club, comparisons=rows))
    assert page.count('class="chart"') == 4 and "m8.csv 5 to 8 4 4 agents trade" in text_of(page)
