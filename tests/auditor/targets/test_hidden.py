import functools
import pickle

from hypothesis import given, settings
from hypothesis import strategies as st

from auditor.targets import hidden

VALUES = st.sampled_from([0, 1, 1.0, "a", (), (1, 2), None])
CALLS = st.lists(st.tuples(st.lists(VALUES, max_size=3), st.dictionaries(st.sampled_from("xyz"), VALUES)), max_size=6)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(CALLS, st.sampled_from([None, 0, 2, 128]), st.booleans())
def test_a_rebuilt_cache_answers_as_the_original_does(calls, size, typed):
    state = ["early"]
    original = functools.lru_cache(size, typed)(lambda *arguments, **keywords: {state[0]: pickle.dumps(arguments)})
    for arguments, keywords in calls:
        original(*arguments, **keywords)
    state[0] = "late"
    new, parameters, contents, _, _, fill = hidden.reduced(original)
    fill(rebuilt := new(*parameters), contents)
    for arguments, keywords in [*reversed(calls), (["new"], {})]:
        assert rebuilt(*arguments, **keywords) == original(*arguments, **keywords)
