import pytest

from auditor.formats.source import MarketFile
from auditor.mathtrade.checking import Checker
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.reading import open_trade
from auditor.mathtrade.records import cleared
from auditor.mathtrade.rewriting import Rewriter
from mechanisms import InputError
from reports.mathtrade.loops import result_lines


def opened(text):
    return open_trade(MarketFile("wants.txt", text.encode()))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("agent,owns,wants\nann,Go,Chess\nbob,Chess,Go\n", "a table"),
        ("agent\towns\twants\nann\tGo\tChess\n", "a table"),
        ("# NUMBER ALTERNATIVES: 2\n# NUMBER EDGES: 2\n1,2,1.0\n2,1,1.0\n", "a PrefLib kidney pool"),
        ("2 2\n0 1 1\n1 0 1\n-1 -1 -1\n", "an edge list"),
        ("donor recipient weight\n1 2 1\n2 1 1\n", "an edge list"),
        ('{"agents":{}}', "JSON"),
        ('{"valid": true, "trades": 2}', "a result of swapaudit mathtrade"),
        ("PK\x03\x04", "a workbook"),
        ("name,has,wishes\na,x,y\nb,y,x\n", "not a want-list file"),
        ("Go\nChess\n", "not a want-list file"),
    ],
)
def test_other_files_are_refused_by_name(text, kind):
    with pytest.raises(InputError, match=f"this is {kind}"):
        opened(text)


@pytest.mark.parametrize(
    "text", ["1 2 3\n2 1 3\n3 1 2\n", "1 : 2 1\n2 : 1 1\n", "(u) A :\n(v) B :\n", "(agent) owns : wants\nwants : owns"]
)
def test_odd_want_lists_are_still_read(text):
    assert len(opened(text).lists) == len(text.splitlines())


@pytest.mark.parametrize(
    ("text", "trading", "notice"),
    [
        ("(c) C : D\n(c ) D : C", "CD", 'line 2: "c" and "c " differ only in spaces'),
        ("#! ALLOW-DUMMIES\n(a b) A : %X\n(a  b) %X : B\n(b) B : A", "", "differ only in spaces"),
        ("(c\xa0d) C : D\n(c d) D : C", "CD", "differ only in spaces"),
        ("A : B\xa0C\nB : A\nC : A", "", "line 1: no-break spaces"),
        ("A : B\nB : A\xa0\n\xa0\n", "", "line 2: no-break spaces"),
        ("A\xa01 : B\nB : A\xa01", ["A\xa01", "B"], "line 1: no-break spaces"),
        ("A : B\nB : A\n#! LINEAR-PRIORITIES", "AB", "line 3: these options count here, but TradeMaximizer rejects"),
        ("A : B\nB : A\n!BEGIN-OFFICIAL-NAMES\nA\nB\n!END-OFFICIAL-NAMES", "AB", "line 3: these official names"),
        ("(u)A : B\n(v) B : A", "AB", "line 1: no plain space follows"),
        ("A : B\u200b\nB : A", "AB", "line 1: a zero-width space"),
    ],
    ids=range(10),
)
def test_what_the_eye_or_trademaximizer_reads_otherwise_gets_a_notice(text, trading, notice):
    clearing = Clearing(opened(text))
    result = cleared(clearing)
    assert [receipt.given.name for loop in result.loops for receipt in loop] == list(trading)
    assert notice in " ".join(clearing.trade.file.source.notices)
    assert Checker(clearing).check(MarketFile("result", "\n".join(result_lines(result)).encode()))[0].is_best


def test_a_plain_file_gets_no_notice(club):
    assert opened(club.read_text()).file.source.notices == []


def test_a_file_spaced_only_with_no_break_spaces_is_refused():
    with pytest.raises(InputError, match="replace them with plain spaces"):
        opened("(u) A : B\n(v) B : A".replace(" ", "\xa0"))


def test_a_lie_leaves_a_name_with_a_no_break_space_whole():
    rewriter = Rewriter(opened("A : B B\xa0C C\xa0\nB : A\nC : A"))
    assert rewriter.line(0, frozenset("B")) == "A : B\xa0C C\xa0"
