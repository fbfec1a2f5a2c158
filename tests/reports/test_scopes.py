import re
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from reports import Audit, Evidence, MechanismRecord, Result
from reports.scopes import scope_lines

SCOPES = ["all of 2 agents", "all of 3 agents", "all of 3 agents (hide-demand)", "m.csv (3 agents, 4 wants)"]
SCOPES += ["m.csv (3 agents, 4 wants), against all 1,057 misreports"]
some = st.lists(st.sampled_from(SCOPES), unique_by=lambda scope: scope[:8], max_size=3).map(tuple)


def lines(*results, **options):
    record = MechanismRecord("m", results)
    return scope_lines(Audit((record,), **options), record)


def holds(property, **others):
    return Result(property, True, "holds", "", **others)


def as_read(line, results):
    """Each property, way and scope that a reader takes the line to state."""
    names = re.findall(r"p\d", line.label) or [
        result.property for result in results if result.verdict == "holds" or "hold" not in line.label
    ]
    for part in line.parts:
        remarks = dict(re.findall(r"(p\d): ([^;)]*)", part))
        for name in names:
            remark = remarks.get(name, "")
            ending = remark and (f", {remark}" if "against" in remark else f" ({remark})")
            yield name, line.label.split()[0], part.partition(" (p")[0] + ending


@given(st.lists(st.tuples(some, some), max_size=5))
def test_the_lines_state_every_scope_of_every_result_and_no_other(scopes):
    results = [
        Result(f"p{at}", True, "holds" if covered or proved else "not-found", "", covered=covered, proved=proved)
        for at, (covered, proved) in enumerate(scopes)
    ]
    true = [(result.property, "Covered", scope) for result in results for scope in result.covered]
    true += [(result.property, "Proved", scope) for result in results for scope in result.proved]
    assert sorted(fact for line in lines(*results) for fact in as_read(line, results)) == sorted(true)


def test_a_proof_is_not_coverage_of_the_code():
    assert list(map(str, lines(holds("feasible", covered=("A",)), holds("strategyproof", proved=("A",))))) == [
        "Covered for feasible: A.",
        "Proved strategyproof for the declared rule only: A.",
    ]


def test_the_scope_of_a_released_record_stands_as_it_was_written():
    proof = "A (hide-demand), and for the declared rule, by proof, on B (the code matched it on 9 markets)"
    assert list(map(str, lines(holds("feasible", scope="A"), holds("strategyproof", scope=proof)))) == [
        "Scope for feasible: A.",
        f"Scope for strategyproof: {proof}.",
    ]


def test_sampling_is_not_told_by_the_property_that_went_furthest():
    def sampled(*reaches, **options):
        search = Evidence("sample", "random markets", "planned", 50)
        results = [
            Result(f"p{at}", True, "not-found", "", evidence=(replace(search, most_agents=most),))
            for at, most in enumerate(reaches)
        ]
        return "".join(map(str, lines(*results, **options)))

    assert sampled(0) == "Sampled: 50 markets."
    assert sampled(300, 300) == "Sampled: 50 markets, of up to 300 agents."
    assert sampled(300, 8) == "Sampled: 50 markets, of up to 300 agents (p1: 8)."
    assert sampled(300, 8, 9, 10) == "Sampled: 50 markets, of up to 300 agents (for some properties only 8)."
    assert sampled(300, options=("--market", "m.csv")) == ""
