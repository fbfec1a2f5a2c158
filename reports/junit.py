"""The audit as JUnit XML: a suite for each mechanism and a case for each property."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mechanisms.setting import UNRESTRICTED
from reports.brief import as_found, in_full, with_size
from reports.phrases import CUT_SHORT, INTERRUPTED, plain, plain_lines, scope
from reports.record import Audit, MechanismRecord, Result
from reports.reproduce import Reproduction

_TOTALS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def to_junit(audit: Audit) -> str:
    """A broken claim is a failure and an undecided one an error. Unclaimed, either is skipped."""
    root = Element("testsuites", name="swapaudit", time=f"{audit.seconds:.3f}")
    for record in audit.mechanisms:
        suite = SubElement(root, "testsuite", name=plain(record.name), time=f"{record.seconds:.3f}")
        suite.extend(_case(audit, record, result) for result in record.results)
        if notes := [*audit.notices, *record.notes, *[CUT_SHORT] * record.cut_short]:
            SubElement(suite, "system-out").text = "\n".join(map(plain, notes))
    if audit.interrupted:
        suite = SubElement(root, "testsuite", name="swapaudit")
        SubElement(SubElement(suite, "testcase", classname="swapaudit", name="finished"), "error", message=INTERRUPTED)
    for group in (root, *root):
        group.attrib |= {total: str(len(group.findall(f".//{tag}"))) for total, tag in _TOTALS.items()}
    del root.attrib["skipped"]  # the schema of Jenkins's xUnit plugin allows it only on a suite
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _case(audit: Audit, record: MechanismRecord, result: Result) -> Element:
    case = Element("testcase", classname=plain(record.name), name=plain(result.property))
    sentence = plain(in_full(result))
    lines = [f"{result.verdict}: {sentence}"]
    if covered := scope(result):
        lines.append(f"Scope: {plain(covered)}")
    if record.setting != UNRESTRICTED:
        lines.append(f"Setting: {record.setting}")
    if example := result.counterexample:
        if example.original:
            lines += [plain(f"As found: {as_found(example)}")]
            lines += [plain(f"In small: {with_size(example)}")]
        lines += [plain_lines(text) for text in (example.error, example.traceback) if text]
        lines += ["", Reproduction(audit, record, result, example).test]
    details = "\n".join(lines)
    if result.verdict not in ("violated", "undecided"):
        SubElement(case, "system-out").text = details
    elif result.claimed:
        tag = "failure" if result.verdict == "violated" else "error"
        SubElement(case, tag, type=result.verdict, message=sentence).text = details
    else:
        SubElement(case, "skipped", message=f"not claimed, {result.verdict}: {sentence}").text = details
    return case
