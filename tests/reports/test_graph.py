from dataclasses import replace
from itertools import combinations
from xml.etree.ElementTree import fromstring

from hypothesis import given
from hypothesis import strategies as st

from mechanisms import Market
from reports.html.contrast import Contrast
from reports.html.focus import Edge, Node, edges_used, part_to_draw
from reports.html.graph import Stage, draw
from reports.html.layout import RADIUS, Box, route
from strategies.families import figure_1

FIGURE_1 = figure_1()
BEST = [[("b", "y"), ("c", "x")], [("a", "x"), ("c", "z")]]
names = st.lists(st.text(max_size=20), max_size=9, unique=True)


@st.composite
def markets(draw):
    agents, items = draw(names), draw(names)
    roles = {(agent, item): draw(st.sampled_from("-wwo")) for agent in agents for item in items}
    return Market(*({a: [item for item in items if roles[a, item] == role] for a in agents} for role in "ow"))


def test_an_item_that_is_passed_on_leaves_by_the_want_that_brought_it():
    used = edges_used(FIGURE_1, BEST)
    assert used[Edge("c", "x", "wants")] == 1 and used[Edge("a", "x", "wants")] == 2
    assert Edge("c", "x", "owns") not in used


def test_agents_are_circles_and_items_squares():
    svg = fromstring(draw(FIGURE_1, BEST[:1]))
    assert [len(svg.findall(f".//{shape}[@class='shape']")) for shape in ("circle", "rect")] == [3, 3]
    edges = sorted(group.get("class") for group in svg if group.get("class").startswith("edge"))
    assert edges == ["edge owns", *["edge owns used"] * 2, *["edge wants"] * 2, *["edge wants used"] * 2]


@given(markets())
def test_no_label_overlaps_another_node_or_label(market):
    stage = Stage(part_to_draw([market], [{}]))
    boxes = {n: (Box(centre, 2 * RADIUS, 2 * RADIUS), stage.label_boxes[n]) for n, centre in stage.centres.items()}
    assert len(boxes) == len(market.agents) + len(market.items)
    assert not any(a.overlaps(b) for one, other in combinations(boxes.values(), 2) for a in one for b in other)
    assert len({(node.kind, label.text) for node, label in stage.labels.items()}) == len(boxes)


def test_an_edge_bends_round_a_node_in_its_way():
    assert route(0j, 200 + 0j, [100 + 80j]).control == 100
    assert min(abs(point - 100) for point in route(0j, 200 + 0j, [100 + 0j]).points()) > 1.5 * RADIUS


def test_each_part_of_a_lie_is_marked(audit):
    marks = Contrast(audit.mechanisms[0].result("strategyproof").others[0], "strategyproof").marks
    assert marks == {("a", "w", "owns"): "hidden", ("a", "q", "owns"): "fake", ("a", "w", "wants"): "fake"}


def test_what_moves_to_a_second_account_is_neither_hidden_nor_fake(audit):
    assert Contrast(audit.mechanisms[2].result("false-name-proof").counterexample, "false-name-proof").marks == {}


def test_of_a_large_market_the_difference_is_drawn(large):
    lie, pareto, _ = (Contrast(r.counterexample, r.property).stage.part for r in large.mechanisms[0].results)
    assert [node.name for node in pareto.nodes] == ["user 1000", "user 1001", "game 1000", "game 1001"]
    assert Edge("user 1000", "game 0999", "wants") in lie.edges and Node("agent", "user 0999") in lie.nodes
    assert len(lie.nodes) <= 24 and not lie.whole


def test_in_a_dense_graph_what_no_trade_uses_fades():
    agents, swap = "abcdef", [[("a", "B"), ("b", "A")]]
    dense = Market({a: [a.upper()] for a in agents}, {a: [b.upper() for b in agents if b != a] for a in agents})
    assert (draw(dense, swap).count(" faded"), draw(dense, swap).count(" used")) == (32, 4)
    assert "faded" not in draw(dense) + draw(FIGURE_1, BEST[:1])


def test_of_a_large_market_the_agent_whom_a_user_s_property_names_is_drawn(large):
    example = replace(large.mechanisms[0].results[1].counterexample, better=None, other_utilities={})
    part = Contrast(replace(example, sentence="user 1701 is left out"), "nobody_out").stage.part
    assert Node("agent", "user 1701") in part.nodes


def test_a_small_difference_is_drawn_without_the_trades_that_both_sides_make(large):
    market = large.mechanisms[0].results[0].counterexample.market
    shared = {Edge("user 0000", f"game {at:04}", "wants") for at in range(100, 130)}
    extra = {Edge("user 0000", "game 0001", "wants"), Edge("user 0001", "game 0000", "wants")}
    part = part_to_draw([market], [shared, shared | extra], focal=["user 0000"])
    assert [node.name for node in part.nodes] == ["user 0000", "user 0001", "game 0000", "game 0001"]
