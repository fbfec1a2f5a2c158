import copy
import json
from dataclasses import replace
from fractions import Fraction
from io import StringIO
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console

from mechanisms import InputError, Misreport, Setting
from reports import from_json, load, stored, to_json
from reports.html.report import to_html
from reports.junit import to_junit
from reports.stored import json_text
from reports.terminal import print_summary

FORMAT_1 = Path(__file__).with_name("format-1.json")
FORMAT_2 = Path(__file__).with_name("format-2.json")
MARKET = {"agents": {"a": {"owns": ["x"], "wants": ["y"]}, "b": {"owns": ["y"], "wants": ["x"]}}}
LIE = {"market": MARKET, "agent": "a", "report": {"owns": ["x"], "wants": []}}
HERE = "mechanisms[0].results[0].counterexample"


def minimal(example=LIE, **result):
    result = {"property": "strategyproof", "claimed": True, "verdict": "violated", "counterexample": example} | result
    return {"format": 1, "mechanisms": [{"name": "my_rule", "results": [result]}]}


def in_setting(setting):
    return {"format": 2, "mechanisms": [{"name": "my_rule", "results": [], "setting": setting}]}


def nested(depth):
    return LIE | {"original": nested(depth - 1)} if depth else LIE


def rendered(audit):
    console = Console(file=StringIO())
    print_summary(audit, console, verbose=True)
    print_summary(audit, console)
    return to_html(audit), to_junit(audit), console.file.getvalue()


def test_round_trip_is_lossless(audit, hostile, hostile_club, sound):
    for record in (audit, hostile, hostile_club, sound):
        assert from_json(json.loads(json_text(to_json(record)))) == record


def test_public_keys(audit):
    data = to_json(audit)
    _, lie, pareto, _ = data["mechanisms"][0]["results"]
    assert (data["format"], data["mechanisms"][0]["name"], data["ratio"]) == (1, "mine", "3/2")
    assert (lie["property"], lie["claimed"], lie["verdict"]) == ("strategyproof", True, "violated")
    assert lie["counterexample"]["agent"] == "d"
    assert lie["counterexample"]["report"] == {"owns": ["y"], "wants": ["v"]}
    assert lie["counterexample"]["market"]["agents"]["d"] == {"owns": ["y"], "wants": ["v", "x"]}
    assert pareto["counterexample"]["better"] == [[["b", "y"], ["c", "x"]], [["a", "x"], ["c", "z"]]]


def test_an_endless_time_out_is_strict_json(audit):
    assert json.loads(json_text(to_json(replace(audit, timeout=float("inf")))))["timeout"] is None


def test_a_released_file_of_format_1_still_opens():
    audit = load(FORMAT_1)
    split = audit.mechanisms[0].result("false-name-proof").counterexample
    assert split.misreports == (Misreport("a", "z", "x"), Misreport("a", "w", "y", account="e"))
    assert audit.mechanisms[0].result("approximation").ratios.worst == Fraction(4, 3)


def test_a_file_of_format_2_opens():
    audit = load(FORMAT_2)
    record = audit.mechanisms[0]
    assert record.setting == Setting(one_each=True, max_cycle=2)
    assert record.result("nobody_out").check == "checks.py:nobody_out"
    assert len(record.result("strategyproof").counterexample.original.market.agents) == 5


@pytest.mark.parametrize("file", [FORMAT_1, FORMAT_2], ids=lambda file: file.stem)
def test_no_key_of_a_released_file_is_lost(file):
    written, today = json.loads(file.read_text()), to_json(load(file))
    assert all(at(today, path) == at(written, path) for path in paths(written) if is_leaf(at(written, path)))


@pytest.mark.parametrize(("setting", "results", "format"), [(False, 2, 1), (True, 2, 2), (False, 3, 2)])
def test_only_a_setting_or_a_user_s_property_shuts_out_readers_of_format_1(club, setting, results, format):
    record = club.mechanisms[0]
    record = replace(record, setting=record.setting if setting else Setting(), results=record.results[:results])
    assert to_json(replace(club, mechanisms=(club.mechanisms[1], record)))["format"] == format


@pytest.mark.parametrize(
    "data",
    [
        minimal(),
        minimal({"market": MARKET, "better": [[["a", "y"], ["b", "x"]]]}, property="pareto"),
        minimal({"market": {"agents": {}}}, property="feasible"),
        minimal(None, verdict="holds", added_later=1),
    ],
)
def test_the_public_keys_alone_load_and_render(data):
    assert all("my_rule" in text for text in rendered(from_json(data)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1: this is not valid JSON"),
        (b'{"format": 1,\n"mechanisms": [', "line 2: this is not valid JSON"),
        (b"\x80\x81\x82\x83", "not valid JSON"),
        (b"9" * 5000, "not valid JSON"),
        pytest.param(b"[" * 200_000, "nested too deeply", id="deep"),
        (MARKET, 'no "format" key'),
        ({"format": 3}, "Upgrade swapaudit"),
        ({"format": 0}, "No swapaudit writes that"),
        (in_setting("one-each"), 'mechanisms[0].setting is "one-each", but must be an object'),
        (in_setting({"max_cycle": 1}), "mechanisms[0].setting.max_cycle is 1. Give a whole number of at least 2"),
        (in_setting({"retrading": "no"}), 'mechanisms[0].setting.retrading is "no", but must be true or false'),
        (in_setting({"max_chain": 3}), 'mechanisms[0].setting: unknown restriction "max_chain"'),
        (minimal(covered="all"), 'results[0].covered is "all", but must be a list'),
        (minimal(LIE | {"original": LIE | {"agent": "q"}}), f'{HERE}.original.agent is "q"'),
        (minimal(nested(300)), ".original is nested too deeply"),
        (
            minimal() | {"comparisons": [{"market": "m", "welfare": [1], "traders": [1, 2]}]},
            "comparisons[0].traders must have one entry",
        ),
        ({"format": True}, "format is true, but must be a whole number"),
        ({"format": 1}, "mechanisms is missing"),
        (minimal() | {"seconds": float("nan")}, "seconds is NaN, but must be a number"),
        (minimal() | {"ratio": "1e999999999"}, "ratio is"),
        (minimal() | {"ratio": "1/0"}, "ratio is"),
        (minimal() | {"comparisons": [{"market": "m", "welfare": []}]}, "comparisons[0].welfare must have one entry"),
        (minimal(verdict="fine"), 'mechanisms[0].results[0].verdict is "fine", but must be one of "violated"'),
        (minimal(LIE | {"agent": "q"}), f'{HERE}.agent is "q", but must be an agent of the market'),
        (minimal(LIE | {"report": {"owns": ["x"], "wants": ["x"]}}), f'{HERE}.report: "a" both owns and wants "x"'),
        (minimal(LIE | {"better": [[["a"]]]}), f"{HERE}.better[0][0] is a list of 1, but must be a list of 2"),
        (minimal(LIE | {"answer": [{"probability": "1/2", "cycles": []}]}), f"{HERE}.answer: a lottery's"),
        (minimal({"market": {"agents": {"a b": {"owns": [1]}}}}), f'{HERE}.market.agents["a b"].owns[0] is 1'),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_place_and_the_cause(tmp_path, content, message):
    path = tmp_path / "audit.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(InputError) as error:
        load(path)
    assert str(error.value).startswith(str(path)) and message in str(error.value)


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot read it"):
        load(tmp_path)
    monkeypatch.setattr(stored, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        load(FORMAT_1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_record_saved_again_by_an_editor_opens(tmp_path, encoding):
    (tmp_path / "audit.json").write_text(FORMAT_1.read_text(), encoding)
    assert load(tmp_path) == load(FORMAT_1)


def is_leaf(value):
    return not isinstance(value, dict | list)


def paths(value, path=()):
    for key in () if is_leaf(value) else value if isinstance(value, dict) else range(len(value)):
        yield (*path, key)
        yield from paths(value[key], (*path, key))


def at(value, path):
    return at(value[path[0]], path[1:]) if path else value


SOUND = [json.loads(file.read_text()) for file in (FORMAT_1, FORMAT_2)]
DAMAGE = [..., None, True, 0, -1, 10**400, 1.5, "", "a", "x", "-7/2", f"1/{10**3000}", [], [[]], {}]


@settings(max_examples=200)
@given(st.sampled_from([(file, path) for file in (0, 1) for path in paths(SOUND[file])]), st.sampled_from(DAMAGE))
def test_a_damaged_record_is_refused_or_renders(place, damage):
    data, path = copy.deepcopy(SOUND[place[0]]), place[1]
    if damage is ...:
        del at(data, path[:-1])[path[-1]]
    else:
        at(data, path[:-1])[path[-1]] = damage
    try:
        audit = from_json(data)
    except InputError as error:
        assert str(path[0]) in str(error) or "comparisons" in str(error)
    else:
        assert all(rendered(audit))
