"""Mechanisms that are audited together do not change one another's results."""

from dataclasses import replace

from auditor import audit


def test_built_ins_that_share_their_workers_keep_their_own_answers():
    def records(*names):
        found = audit(*names, agents=3, one_each=True, jobs=1).mechanisms
        return [[replace(result, evidence=()) for result in record.results] for record in found]

    names = "cycles-2", "optimal", "static"
    together = records(*names)
    assert together == records(*reversed(names))[::-1]
    assert [next(r.verdict for r in results if r.property == "pareto") for results in together] == [
        "violated",
        "holds",
        "violated",
    ]


def test_a_users_mechanism_shares_no_process_with_another(desk):
    spoiler = "import mechanisms.builtin.static as module\nmodule.largest = lambda market: ()\ndef rule(m): return []"
    rule = desk.write(spoiler) + ":rule"
    first, _, last = audit("static-untied", rule, "static", agents=2, one_each=True, jobs=1).mechanisms
    assert first.result("static-optimal").verdict == last.result("static-optimal").verdict == "holds"
