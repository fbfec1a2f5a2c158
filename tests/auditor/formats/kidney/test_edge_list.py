import pytest

from auditor.formats import read_market
from mechanisms import InputError, Market
from mechanisms.solvers.static import static_optimum

END = "-1\t-1\t-1\n"
PAIRS = f"4\t3\n0\t1\t1\n0\t2\t1\n2\t0\t1\n{END}"
ALTRUISTS = f"1 1\n0 3 1\n{END}"


def test_an_edge_runs_from_donor_to_recipient(read):
    reading = read(PAIRS)
    assert reading.market == Market({n: [n] for n in "0123"}, {"1": ["0"], "2": ["0"], "0": ["2"]})
    assert (reading.format, reading.notices, static_optimum(reading.market)) == ("edges", (), 2)


@pytest.mark.parametrize("name", ["pool.input", "pool.ndds"])
def test_a_second_block_adds_altruists_whose_chains_may_end_anywhere(read, name):
    reading = read(PAIRS + ALTRUISTS, name)
    assert reading.market.wants["3"] == {"altruist 0"} and reading.market.wants["altruist 0"] == set("0123")
    assert static_optimum(reading.market) == 4
    [notice] = reading.notices
    assert '1 receiver is an altruist ("altruist 0")' in notice
    assert read(f"{PAIRS}0 0\n{END}") == read(PAIRS)


def test_the_altruists_file_is_neither_read_unasked_nor_taken_for_a_pool(tmp_path):
    (tmp_path / "pool.input").write_text(PAIRS)
    (tmp_path / "pool.ndds").write_text(f"2 1\n0 1 1\n{END}")
    reading = read_market(tmp_path / "pool.input")
    assert len(reading.market.agents) == 4 and 'the altruists in "pool.ndds" are not read' in reading.notices[0]
    with pytest.raises(InputError, match="holds only the altruists"):
        read_market(tmp_path / "pool.ndds")


def test_five_columns_mark_the_altruists(read):
    reading = read(f"2 2\n1 0 1 0 0.3\n0 1 0 1 0\n{END}")
    assert reading.market.wants == {"0": {"1"}, "1": {"0"}}
    assert "chance of failure" in reading.notices[0] and 'is an altruist ("1")' in reading.notices[-1]


def test_weights_and_repeats_get_a_notice(read):
    [notice] = read(f"# a comment\n2 2\n0 1 0\n\n0 1 2.5\n{END}").notices
    assert notice.endswith(": weights are left out: every edge is one want; dropped 1 repeated edge.")


def test_no_cut_after_the_first_edge_gives_another_market(read):
    accepted = set()
    for end in range(len("4 3 0 1 1"), len(PAIRS)):
        try:
            accepted.add(read(PAIRS[:end]).market)
        except InputError:
            continue
    assert accepted == {read(PAIRS).market}


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 1\n",
        "2\t1\n1\t2\n",
        "3 2\n1 2 3\n2 1 3\n",
        "1 2\n2 1 3\n3 1 2\n",
        "1 2 3\n2 1 3\n3 1 2\n",
        "#! SEED=1\n1 2 1\n2 1 1\n",
    ],
)
def test_a_want_list_of_numbers_is_still_a_want_list(read, text):
    assert read(text).format == "wantlist"


@pytest.mark.parametrize(
    "text",
    [
        "donor recipient weight\n1 2 1\n2 3 1\n3 4 1\n",
        "source,target\n1,2\n2,1\n",
        "0 1 1\n1 0 1\n2 1 1\n",
        "1 2 0.5\n2 1 7\n",
        "0 1\n1 0\n1 2\n2 0\n",
        "ana\tbo\t1\nbo\tana\t1\n",
    ],
)
def test_edges_without_their_counts_are_not_want_lists(refusal, text):
    assert "should be the numbers of pairs and of edges" in refusal(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS.removesuffix(END), ', line 4: the file ends after 3 of 3 edges, without the line "-1 -1 -1"'),
        (f"{PAIRS}1 2\n0 3 1\n", ", line 7: the file ends after 1 of 2 edges"),
        (f"2 2\n0 1 1\n{END}", ", line 3: the list ends after 1 edge, but line 1 says 2"),
        (f"2 1\n0 2 1\n{END}", ", line 2: there is no pair 2: in edges, they are numbered from 0 to 1. If this is an"),
        (f"{PAIRS}1 1\n1 0 1\n{END}", ", line 7: there is no altruist 1"),
        (f"2 1\n1 1 1\n{END}", ", line 2: 1 both owns and wants item 1"),
        (f"2 1\n-1 1 1\n{END}", ', line 2: "-1 1 1" is not an edge. Write source target weight'),
        (f"2 2\n0 1 1 0 0\n1 0 1\n{END}", ', line 3: "1 0 1" is not an edge of five columns'),
        (f"0 1 1\n{END}", ', line 1: "0 1 1" should be the numbers of pairs and of edges'),
        (PAIRS + ALTRUISTS * 2, ", line 9: more follows"),
        (f"999999999 0\n{END}", ", line 1: more than 200,000 agents"),
        (f"3000 0\n{END}3000 0\n{END}", ": more than 5,000,000 owned and wanted items"),
    ],
    ids=range(12),
)
def test_faults_are_named_with_their_line(refusal, text, message):
    assert refusal(text).startswith(message)
