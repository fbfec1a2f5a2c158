from dataclasses import replace
from xml.etree.ElementTree import fromstring

from reports.junit import to_junit


def parsed(audit):
    return fromstring(to_junit(audit).encode())


def test_only_broken_claims_fail(audit):
    root = parsed(audit)
    outcomes = [[case[0].tag for case in suite.iter("testcase")] for suite in root]
    assert outcomes[:2] == [
        ["system-out", "failure", "skipped", "system-out"],
        ["failure", "failure", "error", "failure"],
    ]
    assert [root.get(total) for total in ("tests", "failures", "errors", "skipped")] == ["14", "9", "1", "1"]
    assert root[0].get("failures") == "1"
    assert "Scope: all 8,000 markets" in root[0][0][0].text
    assert "assert_case('mine.py', 'strategyproof'" in root.find(".//failure").text


def test_any_name_gives_valid_xml(hostile):
    root = parsed(hostile)
    assert [suite.get("name") for suite in root] == [record.name for record in hostile.mechanisms]
    assert r"\x1b[2J\x00" in root.find(".//skipped").get("message")


def test_an_interrupted_audit_does_not_pass(audit):
    assert parsed(replace(audit, mechanisms=(), interrupted=True)).get("errors") == "1"
