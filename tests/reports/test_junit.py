import re
from dataclasses import replace
from xml.etree.ElementTree import fromstring

from reports.junit import to_junit

# What junit-10.xsd, the schema of Jenkins's xUnit plugin, says of the elements that we write:
# the attributes that each must have, those that it may have besides, and its children.
SCHEMA = {
    "testsuites": ("", "name time tests failures errors", "testsuite"),
    "testsuite": ("name tests failures errors", "time skipped", "testcase system-out"),
    "testcase": ("name", "classname time", "failure error skipped system-out"),
    **dict.fromkeys(("failure", "error", "skipped"), ("", "type message", "")),
    "system-out": ("", "", ""),
}


def parsed(audit):
    return fromstring(to_junit(audit).encode())


def test_only_broken_claims_fail(audit):
    root = parsed(audit)
    outcomes = [[case[0].tag for case in suite.iter("testcase")] for suite in root]
    assert outcomes[:2] == [
        ["system-out", "failure", "skipped", "system-out"],
        ["failure", "failure", "error", "failure"],
    ]
    assert [root.get(total) for total in ("tests", "failures", "errors")] == ["14", "9", "1"]
    assert (root[0].get("failures"), root[0].get("skipped")) == ("1", "1")
    assert "Scope: all 8,000 markets" in root[0][0][0].text
    assert "assert_case('mine.py', 'strategyproof'" in root.find(".//failure").text


def test_any_name_gives_valid_xml(hostile):
    root = parsed(hostile)
    assert [suite.get("name") for suite in root] == [record.name for record in hostile.mechanisms]
    assert r"\x1b[2J\x00" in root.find(".//skipped").get("message")


def test_an_interrupted_audit_does_not_pass(audit):
    assert parsed(replace(audit, mechanisms=(), interrupted=True)).get("errors") == "1"


def test_jenkins_accepts_every_element(audit, club):
    for element in (*parsed(replace(audit, interrupted=True)).iter(), *parsed(club).iter()):
        required, optional, children = (set(names.split()) for names in SCHEMA[element.tag])
        assert required <= set(element.attrib) <= required | optional
        assert {child.tag for child in element} <= children
        assert re.fullmatch(r"\d+\.\d{3}", element.get("time", "0.000"))


def test_a_failure_names_its_setting_and_the_given_market(club):
    text = parsed(club).find(".//failure").text
    assert "Setting: one-each,max-cycle=2" in text and "wants x (club.csv: 5 agents, 9 wants)" in text
