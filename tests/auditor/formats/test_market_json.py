import json
import sys

import pytest

from auditor.formats.near import near_matches
from mechanisms import Market


@pytest.mark.parametrize("escaped", [True, False])
def test_any_name_comes_back(read, escaped):
    names = ["", " ", "</script>", "'\"\\", "\0\x1a\x1b\r\n", "\u202eשלום", "\u2028\ufeff", "e\u0301", "[" * 99, "😀"]
    names += ["agent", "owns", "wants", "# NUMBER EDGES: 1", "1.0", "-"]
    market = Market({name: [name] for name in names}, {name: set(names) - {name} for name in names})
    assert read(json.dumps(market.to_json(), ensure_ascii=escaped)).market == market
    assert read('{"agents": {}}').market == Market({}, {})


def test_numbers_are_names_and_a_missing_list_is_empty(read):
    market = read('{"agents": {"1": {"owns": [10, "10"]}, "2": {"wants": [10]}, "3": {}}}').market
    assert market == Market({"1": ["10"], "3": []}, {"2": ["10"]})


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('{"agents": {"a": {},\n"a": {}}}', 2, '"agents" has the key "a" twice'),
        ('{"agents": {"a,[": {"owns": [],\n\n"owns": []}}}', 3, 'has the key "owns" twice'),
        ('{"agents": {},\n"agents": {}}', 2, 'has the key "agents" twice'),
        ('{"agents": {"a": {"owns": ["wnats"],\n"wnats": []}}}', 2, 'unknown key "wnats". Did you mean "wants"?'),
        ('{\n"Agents": {}}', 2, 'unknown key "Agents". Did you mean "agents"?'),
        ("\n{}", 2, 'there is no "agents" key'),
        ("[1]", 1, "the file is a list"),
        ('{\n"agents": []}', 2, '"agents" is a list'),
        ('{"agents": {"a": {\n"owns": "xy"}}}', 2, '"owns" is "xy", not a list'),
        ('{"agents": {"a": {"owns": ["x",\nnull]}}}', 2, "an item is null"),
        ('{"agents": {"a": {"owns": [1.5]}}}', 1, "an item is 1.5"),
        ('{"agents": {"a": {"owns": ["x"], "wants": ["y",\n"x"]}}}', 2, '"a" both owns and wants "x"'),
        ('{"agents": {\n"\\ud800": {}}}', 2, "lone surrogate"),
        ('{"agents": {"a": {"wants": [\n"\\udfff"]}}}', 2, "lone surrogate"),
        ('{"agents": {"a": {},\n}}', 1 if sys.version_info >= (3, 13) else 2, "a comma comes before a closing"),
        ('{"agents": {\n"a": {"owns": ["x', 2, "cut off"),
        ('// club\n{"agents": {\n"a": {},\n"b": {}}}', 1, "JSON has no comments"),
        ("{'agents': {}}", 1, "straight double quotes"),
        ('{"agents": {}}\n{"agents": {}}', 2, "A file holds one market"),
        ('{"agents":\n' + "[" * 100_000, 2, "nested more than 32 deep"),
    ],
    ids=range(20),
)
def test_faults_are_named_with_their_line(refusal, text, line, cause):
    message = refusal(text)
    assert message.startswith(f", line {line}: ") and cause in message


def test_an_ownerless_want_is_kept_and_warned_of_only_if_it_nearly_matches(read):
    reading = read('{"agents": {"a": {"owns": ["Catan"]},\n"b": {"wants": ["Azul",\n"Cattan"]}}}')
    assert reading.market.wants["b"] == {"Azul", "Cattan"}
    [notice] = reading.notices
    assert notice.endswith(', line 3: "Cattan" is wanted but has no owner. Did you mean "Catan"?')


def test_every_single_slip_is_matched():
    name = "carcassonne"
    slips = {
        slip
        for at in range(len(name))
        for start, rest in [(name[:at], name[at:])]
        for slip in (start + rest[1:], f"{start}x{rest[1:]}", f"{start}x{rest}", start + rest[1::-1] + rest[2:])
    } - {name}
    assert near_matches(sorted(slips), ["cartographers", name]) == dict.fromkeys(slips, name)
    assert near_matches(["x", "abd", "lot-17", "carcinogens"], ["y", "abc", "lot-18", name]) == {}


def test_many_near_matches_give_few_notices(read):
    owned = [f"game-{number}" for number in range(3000)]
    notices = read(json.dumps(Market({"a": owned}, {"b": map(str.upper, owned)}).to_json())).notices
    assert len(notices) == 6 and notices[-1].endswith("2,995 more items.")
