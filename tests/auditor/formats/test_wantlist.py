import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.formats import limits
from mechanisms import Market


def test_the_syntax(read):
    market = read(
        "# note\n#! METRIC=X VERBOSE EXPLICIT-PRIORITIES\n(a b:c)Go:ludo;17=3\n  (d) LUDO go ; 17\n(e) 17 :\n(f) Dé\n"
    ).market
    assert market.owns == {name: {name} for name in ("Go", "LUDO", "17", "Dé")}
    assert market.wants == {"Go": {"LUDO", "17"}, "LUDO": {"Go", "17"}, "17": set(), "Dé": set()}


def test_case_matters_only_when_asked(read):
    lists = "(u) a : B\n(U) b : a\n(v) B : a\n"
    assert read(lists, pool_users=True).market == Market({"u": ["a", "b"]}, {})
    assert read(f"#! case-sensitive\n{lists}").market.wants == {"a": {"B"}, "b": {"a"}, "B": {"a"}}


def test_one_notice_counts_all_that_is_dropped(read):
    reading = read(
        "!BEGIN-OFFICIAL-NAMES\nA: (free) #text\nB text\nCHESS\nUNLISTED\n!END-OFFICIAL-NAMES\n"
        "(u) A : CHESS CHESS chess A B UNLISTED\n(u) B : CHES %NONE\n(v) CHESS : A\n(v) CHESS : B\n(v) E : A\n%D : A\n"
    )
    assert reading.market.wants == {"A": {"CHESS"}, "B": set(), "CHESS": {"A"}}
    [notice] = reading.notices
    for part in [
        "Ranks and duplicate protection are left out",
        "2 repeated wants (first on line 7)",
        "1 want for the item itself (line 7)",
        "1 want for the same user's item (line 7)",
        "1 want for an official item that has no list (line 7)",
        "2 wants for an unknown item (first on line 8)",
        "1 list for an item that has one already (line 10)",
        "1 list for an item that is not an official name (line 11)",
        "1 list for a dummy without a user (line 12)",
        'Did you mean "CHESS" for "CHES"?',
    ]:
        assert part in notice


@given(st.data())
def test_dummies_stand_for_what_a_plain_graph_search_reaches(read, data):
    owner = dict(zip("ABCDE", "uuvvw", strict=True))
    names = [*owner, "%X", "%Y", "%Z"]
    heads = [(user, item) for item, user in owner.items()] + [(user, dummy) for user in "uv" for dummy in names[5:]]
    lists = {head: data.draw(st.lists(st.sampled_from(names), max_size=4)) for head in heads}
    graph = nx.DiGraph({head: [(head[0], w) if w[0] == "%" else w for w in wants] for head, wants in lists.items()})
    wants = {x: {y for y in nx.descendants(graph, (u, x)) if owner.get(y, u) != u} for x, u in owner.items()}
    text = "".join(f"({user}) {item} : {' '.join(wanted)}\n" for (user, item), wanted in lists.items())
    assert read(text).market.wants == wants
    pooled = read(text, pool_users=True).market
    assert pooled.owns == {"u": {"A", "B"}, "v": {"C", "D"}, "w": {"E"}}
    assert pooled.wants == {user: set().union(*(wants[item] for item in pooled.owns[user])) for user in "uvw"}


def ring_of_dummies(size, entrances):
    ring = "".join(f"(u) %{at} : %{(at + 1) % size} %{(at + 2) % size} {'' if at else 'B'}\n" for at in range(size))
    return f"{ring}(v) B :\n" + "".join(f"(u) A{number} : %{at}\n" for number, at in enumerate(entrances))


def test_a_long_ring_of_dummies_with_countless_paths(read):
    market = read(ring_of_dummies(3000, [1] * 3000)).market
    assert market.wants == {f"A{number}": {"B"} for number in range(3000)} | {"B": set()}


def test_dummies_that_take_too_many_steps_are_refused(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "DUMMY_STEPS", 10_000)
    assert "more than 10,000 steps through dummies" in refusal(ring_of_dummies(100, range(100)))
    assert read(ring_of_dummies(100, range(100)), pool_users=True).market.wants["u"] == {"B"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#\n!BEGIN-OFFICIAL-NAMES\nA\nA : B", "never end. Add !END-OFFICIAL-NAMES"),
        ("A :\n!END-OFFICIAL-NAMES", "is out of place"),
        ("#\n!BEGIN-OFFICAL-NAMES", "is out of place"),
        ("A : B\n#! CASE-SENSITIVE", "Move it to the top"),
        ("#! REQUIRE-COLONS\nA B", "no colon"),
        ("#! REQUIRE-USERNAMES\nA : B", "no (user)"),
        ("A : B\n(u B : A", "not closed"),
        ("A : B\n() B : A", "user name is empty"),
        ("A : B\n(u)", "begins with nothing"),
        ("A : B\nB C : A", 'begins with "B C"'),
        ("A : B\nB : A C : A", "two colons"),
        ("A : B\nB : A # why", "comment"),
        ("A : B\nB : A (u)", "brackets"),
    ],
)
def test_faults_are_named_with_their_line(refusal, text, cause):
    message = refusal(text, format="wantlist")
    assert message.startswith(", line 2: ") and cause in message


def test_pooling_needs_a_user_on_every_list(refusal):
    assert refusal("(u) A : B\nB : A", pool_users=True).startswith(", line 2: this list names no user")


def test_options_alone_are_no_market(refusal):
    assert refusal("#! ALLOW-DUMMIES\n").startswith(": there is no want list")


@pytest.mark.parametrize(("option", "want"), [("", "B=3"), ("EXPLICIT-PRIORITIES", "B=0")])
def test_a_rank_that_is_not_allowed_drops_its_want(read, option, want):
    reading = read(f"#! {option}\n(u) A : {want}\n(v) B : A")
    assert reading.market.wants["A"] == set() and 'Dropped 1 want with a rank after "="' in reading.notices[0]


@pytest.mark.parametrize("text", ["(u) A : $5\n(v) $5 : A", "(u) A : B\n(v) limit : €7.50\n(v) B : A"])
def test_cash_bids_are_refused(refusal, text):
    assert refusal(text).startswith(", line 2: ") and "cash bids" in refusal(text)


def test_items_may_look_like_money(read):
    assert len(read("LIMIT : $5-CARD\n$5-CARD : CA$\nCA$ : LIMIT").market.agents) == 3
    assert read("!BEGIN-OFFICIAL-NAMES\n$5\nA\n!END-OFFICIAL-NAMES\n$5 : A\nA : $5").market.wants["A"] == {"$5"}


@pytest.mark.parametrize(
    "text",
    [
        "4 3\n0 1 1\n0 2 1\n2 0 1\n-1 -1 -1",
        "1 2\n1 3\n1 4\n2 1\n2 3\n2 4\n3 1",
        "Name: Ana\nDay: Monday\nPlace: Hall",
        "(u) A : B\n(u) A : C\n(u) A : D\n(u) A : E\n(v) B : A",
    ],
)
def test_a_file_of_which_most_lines_would_be_dropped_is_refused(refusal, text):
    assert "lines would be dropped" in refusal(text, format="wantlist")


@pytest.mark.parametrize(
    "text",
    [
        "Hello, all!\nTRADE LOOPS (2 total trades):\n\n(U) A receives (V) B\n(V) B receives (U) A\n",
        "A receives B\nB receives A\n",
        "ITEM SUMMARY (0 total trades):\n\nA does not trade\n",
    ],
)
def test_a_result_is_named_as_one(refusal, text):
    assert refusal(text).startswith(": this is the result of a math trade")
