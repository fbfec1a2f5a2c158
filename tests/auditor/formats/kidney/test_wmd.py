import pytest

from mechanisms import InputError, Market

HEAD = "# DATA TYPE: wmd\n# NUMBER ALTERNATIVES: 12\n# NUMBER EDGES: 2\n"


def test_the_target_wants_the_sources_item_whatever_the_weight(read):
    reading = read(f"{HEAD}1,2,1.0\n 03 , 12 , 0.0\n")
    assert reading.market == Market({str(n): [str(n)] for n in range(1, 13)}, {"2": ["1"], "12": ["3"]})
    assert "1 of weight 0" in reading.notices[0]


def test_a_repeated_edge_is_counted(read):
    assert read(f"{HEAD}1,2,1.0\n1,2,1\n").notices[0].endswith("dropped 1 repeated edge.")


def test_no_cut_gives_another_market(read):
    text = f"{HEAD}1,2,1.0\n11,12,1.0\n"
    whole, accepted = read(text).market, []
    for end in range(len(text)):
        try:
            accepted.append(read(text[:end]).market)
        except InputError:
            continue
    assert accepted == [whole] * len("1.0")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}1,2,1.0\n", ", line 4: the file ends after 1 edge, but NUMBER EDGES says 2. It is cut off"),
        (f"{HEAD}1,2,1\n2,1,1\n3,1,1", ", line 6: the file ends after 3 edges, but NUMBER EDGES says 2. Correct"),
        (f"{HEAD}1,2,1.0\n1,3", ', line 5: "1,3" is not an edge'),
        (f"{HEAD}1,2,nan", ', line 4: "1,2,nan" is not an edge'),
        (f"{HEAD}0,2,1.0", ", line 4: there is no alternative 0"),
        (f"{HEAD}1,13,1.0", ", line 4: there is no alternative 13"),
        (f"{HEAD}2,2,1.0", ", line 4: 2 both owns and wants item 2"),
        (f"{HEAD}# NUMBER EDGES: 3", ", line 4: NUMBER EDGES differs from that on line 3"),
        (HEAD.replace("wmd", "soc"), ', line 1: this PrefLib file has the data type "soc"'),
        (HEAD.replace("12", "many"), ', line 2: NUMBER ALTERNATIVES is "many"'),
        (HEAD.replace("12", "9" * 12), ", line 2: more than 200,000 agents"),
        ("# NUMBER EDGES: 1\n1,2,1.0", ': no "# NUMBER ALTERNATIVES: ..." comes before the edges'),
    ],
    ids=range(12),
)
def test_faults_are_named_with_their_line(refusal, text, message):
    assert refusal(text).startswith(message)


OLD = "3,2\n1,Pair 1 \n2,Pair 2 \n3,Alturist 3 \n"


def test_the_older_format_lists_from_1_and_counts_edges_from_0(read):
    reading = read(f"{OLD}2,0,1\n0,2,0\n")
    assert reading.market == Market({n: [n] for n in "123"}, {"1": ["3"], "3": ["1"]})
    assert '1 receiver is an altruist ("3")' in reading.notices[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{OLD}0,1,1\n", ", line 5: the file ends after 1 edge, but line 1 says 2. It is cut off"),
        (f"{OLD}1,3,1\n3,1,1", ", line 5: there is no alternative 3: in edges, they are numbered from 0 to 2"),
        ("3,1\n1,Pair 1\n2,Pair 2\n", ', line 3: expected "3,Pair 3" or the like, but the file ends'),
        ("2,2\n1,Pair 1\n2,0,1\n0,1,1", ', line 3: expected "2,Pair 2" or the like, but found "2,0,1"'),
        ("999999999,1\n1,Pair 1", ", line 1: more than 200,000 agents"),
    ],
    ids=range(5),
)
def test_faults_of_the_older_format(refusal, text, message):
    assert refusal(text).startswith(message)


@pytest.mark.parametrize("label", ["Altruist 2", "Alturist 2", "non-directed donor"])
def test_an_altruist_receives_no_transplant(read, label):
    head = f"{HEAD.replace('12', '2')}# ALTERNATIVE NAME 1: Pair 1\n# ALTERNATIVE NAME 2: {label}\n"
    reading = read(f"{head}2,1,1.0\n1,2,0.0\n")
    assert reading.market.wants == {"1": {"2"}, "2": {"1"}}
    assert '1 receiver is an altruist ("2")' in reading.notices[-1] and "at most 1 transplant " in reading.notices[-1]
    assert "no edge leads to 1 altruist" in read(f"{head}2,1,1.0\n2,1,1.0\n").notices[-1]
