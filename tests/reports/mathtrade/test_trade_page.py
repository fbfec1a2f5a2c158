import base64
import re
from dataclasses import replace

import pytest

from auditor.formats.source import MarketFile
from auditor.mathtrade.auditing import audit_trade
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.reading import read_trade
from reports.mathtrade import files, wording
from reports.mathtrade.record import UserRecord

HOSTILE = {
    "user-1)": "../<script>window.injected=1</script> {{ 7*7 }} \u202e\x1b[2J)",
    "user-7)": "W" * 300 + ")",
    "04-CHESS": '"><img/src>',
    "08-BACK": "08" + "M" * 300,
    "Mahjong": "שלום עולם <b>" + "漢字" * 100,
}


def audited(text, name="club.txt"):
    return audit_trade(Clearing(read_trade(MarketFile(name, text.encode()))), budget=100)


@pytest.fixture(scope="module")
def text(pytestconfig):
    return (pytestconfig.rootpath / "examples/markets/math-trade-club.txt").read_text()


@pytest.fixture(scope="module")
def club(text):
    return audited(text)


@pytest.fixture(scope="module")
def hostile_club(text):
    for old, new in HOSTILE.items():
        text = text.replace(old, new)
    return audited(text, "<i>" * 100)


def words(page):
    return " ".join(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", page).split())


def test_the_page_tells_the_verdict_the_ties_and_each_lie(club):
    page = files.audit_page(club)
    for part in (
        "Valid and largest",
        "user-1 gets 2 items instead of 1 sure",
        "Before Chess, wooden set 03-CHESS Chess, travel set 04-CHESS After Chess, wooden set 03-CHESS With",
        "user-7 1 2 user-8 0 1",
        "give this user 1 to 2 items with the true lists, and 2 items after",
        "1 sure, 1 by ties; every user",
        "not that anyone did it",
    ):
        assert part in words(page)
    downloads = re.findall(r'href="data:application/octet-stream;base64,([^"]*)"', page)
    assert list(map(base64.b64decode, downloads)) == [gain.content for gain in club.gains]


def test_a_result_that_is_larger_than_a_best_one_is_not_called_more_than_possible(club):
    page = words(files.audit_page(replace(club, check=replace(club.check, most=7))))
    assert "Valid 9 trades; a best result makes 7" in page and "possible" not in page


def test_files_that_do_not_fit_in_the_page_are_linked(club, monkeypatch):
    monkeypatch.setattr(files, "_ROOM_FOR_FILES", len(club.gains[0].content))
    assert f'href="{club.gains[1].file}"' in files.audit_page(club)


@pytest.mark.parametrize("stop", ["budget", "interrupted", "random", "invalid", "failed"])
def test_an_audit_that_ended_early_never_looks_clean(club, stop):
    audit = replace(club, gains=(), users=tuple(UserRecord(user.user, 1) for user in club.users), stop=stop)
    assert "Not decided" in words(files.audit_page(audit)) and "Nobody" not in words(files.audit_page(audit))
    assert "Tried 0 of 11 users." in wording.audit_lines(audit) and audit.exit_code in (2, 130)


def test_names_stay_text_and_files_stay_in_the_folder(hostile_club, tmp_path):
    files.write_trade_audit(hostile_club, tmp_path / "out")
    assert sorted(path.parent.name for path in tmp_path.rglob("*.*")) == ["lies", "lies", "out", "out"]
    assert not re.search("<(script|img|i>)|[\x1b\u202e]", (tmp_path / "out" / files.PAGE).read_text())


@pytest.mark.parametrize("width", [390, 1280])
def test_long_names_do_not_widen_the_page(browser, hostile_club, width):
    page = browser.new_page(viewport={"width": width, "height": 800})
    page.set_content(files.audit_page(hostile_club).replace("<details>", "<details open>"))
    assert page.evaluate("document.documentElement.scrollWidth") <= width
