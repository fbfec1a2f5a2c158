"""kep_solver's pools, in each kind of file."""

import json
import random
from functools import partial

import pytest

from mechanisms import Market
from mechanisms.solvers.static import static_optimum

# A pool gives each donor's recipients, and its score with each recipient whom it matches.


def schema_1(pool):
    data = {
        donor: {"matches": [{"recipient": name, "score": score} for name, score in matches.items()]}
        | ({"sources": paired} if paired else {"altruistic": True})
        for donor, (paired, matches) in pool.items()
    }
    return json.dumps({"data": data})


def later_schema(pool, schema):
    donors = [
        {
            "id": donor,
            "paired_recipients": paired,
            "outgoing_transplants": [{"recipient": name, "score": score} for name, score in matches.items()],
        }
        for donor, (paired, matches) in pool.items()
    ]
    keyed = {f"key {donor['id']}": donor for donor in donors}
    return json.dumps({"recipients": [], "donors": donors if schema == 2 else keyed, "schema": schema})


def xml(pool):
    entries = (
        f'<entry donor_id="{donor}">'
        + (f"<sources>{''.join(f'<source> {name} </source>' for name in paired)}</sources>" if paired else "")
        + f"<altruistic>{str(not paired).lower()}</altruistic><matches>"
        + "".join(f"<match><recipient>{name}</recipient><score>{s}</score></match>" for name, s in matches.items())
        + "</matches></entry>"
        for donor, (paired, matches) in pool.items()
    )
    return f"<data>{''.join(entries)}</data>"


@pytest.fixture(params=[schema_1, partial(later_schema, schema=2), partial(later_schema, schema=3), xml], ids="123x")
def write(request):
    return request.param


def test_a_recipient_is_an_agent_and_its_donor_its_item(read, write):
    reading = read(write({7: ([1], {2: 1}), 8: ([2], {})}))
    assert (reading.market, reading.notices) == (Market({"1": ["7"], "2": ["8"]}, {"2": ["7"]}), ())


def test_only_one_of_several_donors_gives(read, write):
    reading = read(write({6: ([1], {2: 1}), 7: ([1], {3: 1}), 8: ([2], {1: 1}), 9: ([3], {1: 1})}))
    assert reading.market.owns["1"] == reading.market.wants["2"] == reading.market.wants["3"] == {"6 or 7"}
    assert static_optimum(reading.market) == 2
    [notice] = reading.notices
    assert '1 recipient with several donors ("1")' in notice


def test_what_the_model_leaves_out_is_told(read, write):
    reading = read(write({7: ([1], {1: 1, 2: 2.5}), 8: ([], {1: 1})}))
    assert reading.market == Market({"1": ["7"], "altruist 8": ["8"]}, {"1": ["8"], "2": ["7"], "altruist 8": ["7"]})
    told = ['with no donor ("2")', 'own donor matches ("1")', 'an altruist ("altruist 8")', "scores are left out"]
    assert all(words in notice for words, notice in zip(told, reading.notices, strict=True))


def test_made_up_names_never_take_a_name_of_the_file(read, write):
    market = read(write({1: (["altruist 3"], {}), 2: (["altruist 3"], {}), 3: ([], {}), "1 or 2": ([4], {})})).market
    assert market.owns == {"altruist 3": {"1 or 2'"}, "altruist 3'": {"3"}, "4": {"1 or 2"}}


def most_transplants(pool):
    """By trying every choice of a recipient for each donor. A donor gives only if its own recipient receives."""
    donors = list(pool.values())

    def best(at, received, gave):
        if at == len(donors):
            return len(received) if gave <= received else 0
        paired, matches = donors[at]
        options = () if gave & set(paired) else matches.keys() - received - set(paired)
        return max([best(at + 1, received, gave), *(best(at + 1, received | {r}, gave | {*paired}) for r in options)])

    return best(0, set(), set())


def test_the_static_optimum_is_the_most_transplants(read, write):
    rng = random.Random(0)
    for _ in range(40):
        paired = [1, 2, 3, 4, *rng.choices([1, 2, 3, 4], k=2)]
        pool = {d: ([r], dict.fromkeys(rng.sample(range(1, 5), rng.randint(0, 2)), 1)) for d, r in enumerate(paired)}
        assert static_optimum(read(write(pool)).market) == most_transplants(pool)


@pytest.mark.parametrize(
    ("pool", "cause"),
    [
        ({7: ([1, 2], {})}, ', line 1: donor "7" is paired with 2 recipients'),
        ({7: ([1], {2: "high"})}, ', line 1: a score is "high"'),
        ({}, ": the pool has no donor"),
    ],
)
def test_faults_of_any_kind_of_file(refusal, write, pool, cause):
    assert refusal(write(pool), format="kep-xml" if write is xml else None).startswith(cause)


def test_fields_that_are_not_read_are_named(read):
    donors = {"7": {"sources": [1], "altruistic": True, "dage": 50, "matches": [{"recipient": 2, "tb": 0}] * 2}}
    reading = read(json.dumps({"data": donors, "recipients": {"3": {"arrival": 0}}, "failing_transplants": []}))
    assert reading.market.agents == ("1", "2", "3") and reading.notices[1].endswith("dropped 1 repeated match.")
    assert '"tb", "altruistic", "dage", "arrival" and "failing_transplants". So everybody' in reading.notices[2]
    text = '<data><entry donor_id="7" centre="A"><dage>50</dage><sources><source>1</source></sources></entry></data>'
    assert read(text).notices[0].endswith('these fields are left out: "centre" and "dage".')


def test_a_whole_number_is_one_name_however_it_is_written(read):
    reading = read(schema_1({7: ([1.0], {"2": 1}), 8: ([2], {1.0: 1})}))
    assert reading.market == Market({"1": ["7"], "2": ["8"]}, {"1": ["8"], "2": ["7"]})


def test_a_pool_given_as_market_json_is_named(refusal):
    assert "give --format kep-json" in refusal(schema_1({7: ([1], {})}), format="json")


def test_a_market_with_kep_solvers_words_as_names_is_still_a_market(read):
    assert read('{"agents": {"data": {"owns": ["matches"]}, "donors": {}}}').market.agents == ("data", "donors")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('{"data": {"1": {},\n"1": {}}}', 2, 'has the key "1" twice'),
        ('{"data":\n[]}', 1, "the set of donors is a list"),
        ('{"data": {"1": {\n"sources": 1}}}', 2, '"sources" is "1", not a list'),
        ('{"data": {"1": {"sources": [\n1.5]}}}', 2, "a recipient is 1.5"),
        ('{"data": {"1": {\n"matches": null}}}', 2, '"matches" is null, not a list'),
        ('{"data": {"1": {"matches": [{"recipient": 2},\n{"score": 1}]}}}', 2, 'this match has no "recipient"'),
        ('{"data": {},\n"schema": "new"}', 2, '"schema" is "new"'),
        ('{\n"donors": []}', 2, '"donors" needs a schema of 2 or more'),
        ('{"schema": 2, "donors": [\n{}]}', 2, 'this donor has no "id"'),
        ('{"schema": 2, "donors": [\n{"id": 1, "outgoing_transplants": []}]}', 2, 'has no "paired_recipients"'),
        ('<data><e donor_id="1"/>\n<e donor_id="1"/></data>', 2, 'donor "1" comes twice'),
        ('<data><e donor_id="1"/>\n<e/></data>', 2, 'the element "e" has no donor_id'),
        ('<data>\n<e donor_id=" "/></data>', 2, "this donor_id is empty"),
        ('<data><e donor_id="1">\n<sources>1</sources></e></data>', 2, '<sources> holds "1"'),
        ('<data><e donor_id="1"><sources>\n<source/></sources></e></data>', 2, "should hold a recipient's name"),
        ('<data><e donor_id="1"><matches/>\n<matches/></e></data>', 2, "has <matches> twice"),
        ('<data><e donor_id="1"><matches>\n<match/></matches></e></data>', 2, "this match names nobody"),
        ('\n\n<?xml version="1.0"?><data><e donor_id="1">', 3, "It is cut off"),
        ('<data><e donor_id="1">\n' + "<a>" * 100_000, 2, "nested more than 32 deep"),
        ('<data>\n<e donor_id="&x;"/></data>', 2, "undefined entity"),
    ],
    ids=range(20),
)
def test_faults_are_named_with_their_line(refusal, text, line, cause):
    message = refusal(text)
    assert message.startswith(f", line {line}: ") and cause in message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_entity_is_expanded_and_no_other_file_is_read(read, refusal, tmp_path, encoding):
    (other := tmp_path / "other.dtd").write_text('<!ENTITY e3 "1">')
    nested = '<!ENTITY e0 "x">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(3))
    for definitions in (f"[{nested}]", f'SYSTEM "{other.as_uri()}"', f'[<!ENTITY e3 SYSTEM "{other.as_uri()}">]'):
        text = f'<!DOCTYPE data {definitions}><data><entry donor_id="&e3;"/></data>'
        assert refusal(text.encode(encoding)).startswith(", line 1: this XML has a DOCTYPE")
    assert read('<!DOCTYPE data><data><entry donor_id="&lt;&#49;"/></data>'.encode(encoding)).market.items == ("<1",)
