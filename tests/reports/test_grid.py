from xml.etree.ElementTree import fromstring

from reports.html.contrast import Contrast
from reports.html.focus import Edge, Node, Part
from reports.html.grid import filled


def test_each_mark_stands_in_its_agent_s_column_and_its_item_s_row(tangled):
    example = tangled.mechanisms[0].results[0].counterexample
    contrast = Contrast(example, "pareto")
    svg, nodes = fromstring(contrast.outcomes(contrast.sides[0])[0].graph), contrast.stage.part.nodes

    def place(group):
        return group.get("transform").removeprefix("translate(").partition(")")[0].split(",")

    heads = {nodes[int(group.get("data-node"))]: place(group) for group in svg if group.get("data-node")}
    columns = {x: node.name for node, (x, _) in heads.items() if node.kind == "agent"}
    rows = {y: node.name for node, (_, y) in heads.items() if node.kind == "item"}

    def marked(kind):
        return {(columns[place(g)[0]], rows[place(g)[1]]) for g in svg if g.get("class").startswith(kind)}

    for side in ("owns", "wants"):
        sets = getattr(example.market, side)
        assert marked(f"edge {side}") == {(agent, item) for agent in sets for item in sets[agent]}
    assert marked("tag order") == set(example.answer.executions[0][0])


def test_a_sparse_market_stays_a_graph(audit):
    assert not Contrast(audit.mechanisms[0].result("strategyproof").counterexample, "strategyproof").as_grid


def test_of_a_large_market_the_part_gets_every_edge_between_its_nodes(large):
    market = large.mechanisms[0].results[0].counterexample.market
    nodes = (Node("agent", "user 0002"), Node("item", "game 0002"), Node("item", "game 0003"))
    edges = (Edge("user 0002", "game 0002", "owns"), Edge("user 0002", "game 0003", "wants"))
    assert filled(Part(nodes, (), False), [market], ()) == Part(nodes, edges, False)
