"""What holds for all the readers: round trips, encodings, damage, and telling the formats apart."""

import csv
import io
import json
import lzma
import random
import re
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.formats import FORMATS, limits, read_market
from benchmarks import writers
from mechanisms import InputError, Market
from strategies.drawn import markets


def as_old_wmd(market):
    names = "".join(f"{number},Pair {number} \n" for number in range(1, len(market.agents) + 1))
    edges = "".join(f"{int(x) - 1},{int(agent) - 1},1\n" for agent in market.agents for x in market.wants[agent])
    return f"{len(market.agents)},{market.want_count}\n{names}{edges}"


def as_later_kep_json(market):
    entries = [
        {"id": donor, "paired_recipients": [paired], "outgoing_transplants": [{"recipient": name} for name in matches]}
        for donor, paired, matches in writers.donors(market)
    ]
    return json.dumps({"schema": 2, "donors": entries, "recipients": []}, ensure_ascii=False, indent=1)


# A format's name, then after a space the version, where it has several.
# JSON is spread over lines, so that the tests of line endings reach it.
WRITERS = writers.WRITERS | {
    "json": partial(writers.as_json, indent=1),
    "wmd old": as_old_wmd,
    "kep-json": partial(writers.as_kep_json, indent=1),
    "kep-json later": as_later_kep_json,
}
TEXT_FORMATS = sorted(WRITERS.keys() - {"xlsx"})
NUMBERED_FROM = writers.NUMBERED_FROM | {"wmd old": 1}


def name_of(format):
    return format.split()[0]


def sample(format):
    a, b, c = "0123"[NUMBERED_FROM[format] :][:3] if format in NUMBERED_FROM else ["café", "007", "Größe€"]
    return Market({a: [a], b: [b], c: [c]}, {a: [b, c], b: [a]})


@st.composite
def expressible(draw, format):
    """Markets that the format can hold."""
    if format in (*NUMBERED_FROM, "wantlist"):
        names = [str(number + NUMBERED_FROM.get(format, 1)) for number in range(draw(st.integers(1, 12)))]
        return Market({a: [a] for a in names}, {a: draw(st.sets(st.sampled_from(names))) - {a} for a in names})
    typed = st.text("ab1é\"',# א<&", min_size=1, max_size=6).map(lambda text: " ".join(text.split()) or "c")
    if format.startswith("kep"):
        agents = draw(st.lists(typed, min_size=1, max_size=6, unique=True))
        items = draw(st.lists(typed, min_size=len(agents), max_size=len(agents), unique=True))
        owns = {agent: {item} for agent, item in zip(agents, items, strict=True)}
        return Market(owns, {agent: draw(st.sets(st.sampled_from(items))) - owns[agent] for agent in agents})
    market = draw(markets(copies=True))
    old = [*market.agents, *market.items]
    new = draw(st.lists(st.text() if format == "json" else typed, min_size=len(old), max_size=len(old), unique=True))
    name = dict(zip(old, new, strict=True))
    return Market(*({name[a]: [name[x] for x in side[a]] for a in side} for side in (market.owns, market.wants)))


def test_every_format_is_tested():
    assert set(map(name_of, WRITERS)) == FORMATS.keys()


@pytest.mark.parametrize("format", WRITERS)
@given(data=st.data())
def test_round_trip(read, format, data):
    market = data.draw(expressible(format))
    reading = read(WRITERS[format](market))
    assert (reading.format, reading.market) == (name_of(format), market)


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_endings(read, format, ending, encoding):
    reading = read((WRITERS[format](sample(format)) + "\n\n\x1a").replace("\n", ending).encode(encoding))
    assert reading.market == sample(format)
    is_legacy = encoding == "cp1252" and format not in NUMBERED_FROM
    assert any("Windows-1252" in notice for notice in reading.notices) == is_legacy


@pytest.mark.parametrize("format", ["edges", "wmd old"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("decimals", ["", ".0"])
def test_a_pool_that_a_spreadsheet_has_saved(read, format, delimiter, quoting, decimals):
    lines = re.sub(r"(\d+)", rf"\1{decimals}", WRITERS[format](sample(format))).splitlines()
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([*re.split("[,\t]", x), ""][:3] for x in lines)
    assert read(text.getvalue(), "pool.csv").market == sample(format)


@pytest.mark.parametrize("format", WRITERS)
def test_an_xz_file_is_read_as_what_it_holds(read, format):
    content = WRITERS[format](sample(format))
    assert read(lzma.compress(content if format == "xlsx" else content.encode(), preset=0)).market == sample(format)


def test_an_xz_file_that_is_damaged_or_swells_is_refused(refusal, monkeypatch):
    packed = lzma.compress(b"A B\nB A\n" + b" " * 10**6, preset=0)
    assert "damaged or cut off" in refusal(packed[:-9]) and "damaged or cut off" in refusal(packed[:30] + packed[31:])
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    assert "more than 1 MB when unpacked" in refusal(packed)


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_a_markdown_fence_is_not_data(read, format):
    assert read(f"```text\n{WRITERS[format](sample(format))}\n```\n").market == sample(format)


def test_lines_pasted_together_may_differ_in_encoding_and_in_how_accents_are_stored(read):
    market = read("café B\n".encode("cp1252") + "B cafe\u0301\u200b\n".encode()).market
    assert market.wants == {"café": {"B"}, "B": {"café"}}


def test_a_stray_byte_leaves_the_rest_of_its_line_alone(read):
    reading = read("agent,owns,wants\na,éèê,".encode() + b"\x80")
    assert reading.market == Market({"a": ["éèê"]}, {"a": ["€"]})
    assert "line 2: not UTF-8" in reading.notices[0]


SPLICES = [
    *(bytes([sign]) for sign in b'"\\,;:{}[]()%#!=<>&\n\t\r \0\xff-0'),
    b"\\ud800",
    b"null",
    b"1e999",
    b"9" * 5000,
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(content) + 1)
        end = rng.choice([start, start + 1, start + rng.randrange(20), len(content)])
        middle = rng.choice([b"", rng.choice(SPLICES), rng.randbytes(1), content[start:end] * 2])
        content = content[:start] + middle + content[end:]
    return content


def damaged_inside(workbook, rng):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w") as new:
        victim = rng.choice([name for name in old.namelist() if "sheet" in name or "book" in name or "Str" in name])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return file.getvalue()


@pytest.mark.parametrize("format", WRITERS)
def test_damage_gives_a_market_or_a_printable_error(read, format):
    rng, outcomes = random.Random(format), set()
    whole = WRITERS[format](sample(format))
    if format == "wantlist":
        whole = "#! X\n!BEGIN-OFFICIAL-NAMES\nA: a\nB\n!END-OFFICIAL-NAMES\n(u) A : %D\n(u) %D : B=2 ; %D\n(v w) B A\n"
    for _ in range(100 if format == "xlsx" else 600):
        content = (
            rng.choice([damaged, damaged_inside])(whole, rng) if format == "xlsx" else damaged(whole.encode(), rng)
        )
        try:
            reading = read(content, format=rng.choice([None, name_of(format)]), pool_users=rng.random() < 0.1)
        except InputError as error:
            outcomes.add("error")
            assert str(error).isprintable() and len(str(error)) < 1000
        else:
            outcomes.add("market")
            assert all(notice.isprintable() for notice in reading.notices)
            assert read(json.dumps(reading.market.to_json(), ensure_ascii=False)).market == reading.market
    assert outcomes == {"error", "market"}


@pytest.mark.parametrize("format", WRITERS)
def test_content_outweighs_the_name_and_the_override_outweighs_both(read, refusal, format):
    content = WRITERS[format](sample(format))
    assert {read(content, f"market.{other}").format for other in [*FORMATS, "input"]} == {name_of(format)}
    assert read(content, format=name_of(format)).market == sample(format)
    assert refusal(content, format="wmd" if format == "json" else "json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", ": the file is empty."),
        (b"\xef\xbb\xbf \r\n", ": the file is empty."),
        (random.Random(0).randbytes(2000), ": this is a binary file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(100), ": this is a binary file"),
        (b"\x1f\x8b\x08", ": this is a gzip archive"),
        (b"\xd0\xcf\x11\xe0\xa1", ": this is an .xls"),
        (b"A B\nB \x81", ", line 2: this is neither UTF-8 nor Windows-1252"),
        ("A B\nB \ud800 A".encode("utf-16", "surrogatepass"), ", line 2: the file begins as UTF-16"),
        (b"Dear all,\nthe trade is on Monday.\n", ": cannot tell the format"),
        (b"a,x,y\nb,y,x\n", ": cannot tell the format"),
        (b"agents:\n  a:\n    owns: [x]\n    wants: [y]\n", ": cannot tell the format"),
        (b'{"algorithm": "UK", "output": {"all_cycles": {}}}', ": this is a result of kep_solver"),
        (b"<data><algorithm>UK</algorithm><output/></data>", ": this is a result of kep_solver"),
        (b"Academic license\nformulation: picef\nformulation_name: PICEF\n", ": this is a result of kidney_solver"),
        (b'{"welfare": 0, "cycles": []}', ": this is a result, with the trades"),
        (b'{\n "format": 1,\n "generator": "swapaudit"}', ": this is the record of an audit"),
        (b'{"answer": "exists", "generator": "swapaudit", "format": 1}', ": this is a result of swapaudit, not"),
        (b'{"generator": "swapaudit", "format": 1, "results": []}', ": this is a result of swapaudit, not"),
        (b"donors:\n  '1':\n    age: 50\nschema: 1\n", ": this is kep_solver's YAML"),
        (b'<!DOCTYPE html PUBLIC "a" "b">\n<html><p>A : B', ": this is a web page"),
        (b"<!doctype html>\n<title>A</title>", ": this is a web page"),
    ],
    ids=range(21),
)
def test_files_that_are_no_market(refusal, content, message):
    assert refusal(content).startswith(message)


def test_paths_that_are_no_file(tmp_path):
    for path, cause in [(tmp_path, "is a folder"), (tmp_path / "none", "no such file"), ("a\0b", "cannot read it")]:
        with pytest.raises(InputError, match=cause):
            read_market(path)
    with pytest.raises(InputError, match='Did you mean "csv"'):
        read_market(tmp_path, format="cvs")


@pytest.mark.parametrize("format", WRITERS)
def test_pooling_needs_users(refusal, format):
    assert refusal(WRITERS[format](sample(format)), pool_users=True).startswith(": --pool-users needs")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="more than 64 MB"):
        read_market(tmp_path / "large")


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize(("limit", "size", "what"), [("AGENTS", 3, "agents"), ("ENTRIES", 6, "owned and wanted")])
def test_limits_are_exact(read, refusal, monkeypatch, format, limit, size, what):
    content = WRITERS[format](sample(format))
    monkeypatch.setattr(limits, limit, size)
    assert read(content).market == sample(format)
    monkeypatch.setattr(limits, limit, size - 1)
    assert f"more than {size - 1} {what}" in refusal(content)


def test_reading_text_loads_nothing_heavy(tmp_path):
    (tmp_path / "lists").write_text("A B\nB A\n")
    code = "import sys, auditor.formats as f; f.read_market(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "lists"], text=True).split()
    assert "auditor.formats.xlsx" in loaded
    assert not {"numpy", "openpyxl", "scipy", "z3", "hypothesis", "pyexpat"} & set(loaded)
    assert not {"auditor.formats.workbook", "auditor.formats.kidney.pool"} & set(loaded)


def test_the_manual_shows_files_that_read_and_the_limits_that_hold(read):
    page = (Path(__file__).resolve().parents[3] / "docs/market-files.md").read_text("utf-8")
    shown = re.findall(r"```(?:json|csv|text|xml)\n(.*?)```", page, re.DOTALL)
    assert [read(text).format for text in shown] == [
        "json",
        "csv",
        "wantlist",
        "wmd",
        "wmd",
        "edges",
        "kep-json",
        "kep-json",
        "kep-xml",
    ]
    stated = re.findall(r"\| ([\d,]+)( MB)? \|\n", page.partition("## Limits")[2])
    actual = [value for name, value in vars(limits).items() if name.isupper()]
    assert [int(number.replace(",", "")) * (10**6 if unit else 1) for number, unit in stated] == actual
