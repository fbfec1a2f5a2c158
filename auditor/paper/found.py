"""Proofs that searches found, each put to the checker again. docs/open-questions.md explains them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from auditor.paper.rows import equal, proof_on, proved_bound
from auditor.synthesis.question import Question
from mechanisms.itemset import ItemSet
from mechanisms.market import Market
from mechanisms.setting import Setting
from reports.paper import PaperResult


@dataclass(frozen=True)
class StoredProof:
    """A market, and for each market of the proof the items that agents leave out of their reports."""

    market: Market
    hidings: tuple[dict[str, str], ...]

    def markets(self) -> list[Market]:
        def side(sets: Mapping[str, ItemSet], hidden: dict[str, str]) -> dict[str, frozenset[str]]:
            return {agent: items.difference(hidden.get(agent, "")) for agent, items in sets.items()}

        return [Market(side(self.market.owns, hidden), side(self.market.wants, hidden)) for hidden in self.hidings]


def _market(path: tuple[str, int] = ("", 1), **agents: str) -> Market:
    """Each agent as "owns>wants", with one letter for an item. The agent of `path` stands for that many in a row."""
    owns, wants = ({agent: list(text.split(">")[at]) for agent, text in agents.items()} for at in (0, 1))
    last = first = path[0]
    for number in range(2, path[1] + 1):
        name = f"{first}{number:02}"
        owns[name], wants[name], wants[last] = [f"{name}'"], wants[last], [f"{name}'"]
        last = name
    return Market(owns, wants)


FOUR_AGENTS = StoredProof(
    _market(a="ux>w", b="vy>ux", c="w>uxyz", d="z>uvy"), ({}, {"d": "y"}, {"c": "u"}, {"c": "uz"})
)
FIVE_ITEMS = StoredProof(
    _market(a="vw>x", b="x>vyz", c="y>vwx", d="z>vwx"),
    (
        {"b": "y", "d": "x"},
        {"b": "z", "c": "v", "d": "x"},
        {"b": "z", "d": "x"},
        {"d": "x"},
        {"c": "x", "d": "x"},
        {"c": "x"},
        {"b": "y", "c": "x"},
        {"b": "y", "c": "x", "d": "v"},
        {"b": "z", "c": "x"},
    ),
)
ONE_EACH = StoredProof(
    _market(a="u>vwyz", b="v>w", c="w>uxz", d="x>u", e="y>uvx", f="z>y"),
    (
        {"e": "v"},
        {"e": "v", "a": "w"},
        {"e": "v", "a": "vw"},
        {"c": "z"},
        {"c": "z", "a": "z"},
        {"c": "z", "a": "yz"},
        {"c": "z", "e": "v"},
    ),
)
TWO_WANTS = StoredProof(
    _market(a="p>sx", b="qt>pv", c="r>wz", d="su>rt", e="v>t", f="w>u", g="y>q", h="x>y", i="z>pw"), ({}, {"d": "u"})
)
THREE_WANTS = StoredProof(
    _market(
        ("g", 26),
        a="p>v",
        b="q>prw",
        c="r>q",
        d="s>pqt",
        e="t>qz",
        f="u>qx",
        g="w>y",
        h="v>suw",
        i="x>pq",
        j="y>v",
        k="z>qs",
    ),
    ({"h": "w"}, {"b": "w"}, {"b": "w", "h": "w"}),
)


def smaller_markets() -> PaperResult:
    hiding = Question(pareto=True, kinds=("hide-demand",))
    faking = Question(pareto=True, kinds=("hide-demand", "fake-demand"))
    cases = (
        ("4 agents and 6 items, hiding wants", FOUR_AGENTS, hiding, Setting()),
        ("4 agents and 5 items, hiding and faking wants", FIVE_ITEMS, faking, Setting()),
        ("6 agents with one item each, hiding wants", ONE_EACH, hiding, Setting(one_each=True)),
    )
    rows = tuple(
        equal(f"{case}: {len(each.hidings)} markets conflict", True, bool(proof_on(each.markets(), question, setting)))
        for case, each, question, setting in cases
    )
    statement = (
        "No mechanism is strategyproof and Pareto efficient with 4 agents and 5 items, nor when every agent owns one "
        "item. The stated values are this project's."
    )
    picture = ("6 agents with one item each. The proof's markets are hidings of this one.", ONE_EACH.market, ())
    return PaperResult("The open question in smaller markets", statement, rows, finite=False, picture=picture)


def found_bounds() -> PaperResult:
    cases = ((2, TWO_WANTS, Fraction(4, 3)), (3, THREE_WANTS, Fraction(17, 9)))
    rows = tuple(
        equal(
            f"l = {demand}, {len(each.market.agents)} agents: the bound on every deterministic mechanism",
            bound,
            proved_bound(each.markets(), bound, Setting(max_wants=demand)),
        )
        for demand, each, bound in cases
    )
    statement = (
        "Where no agent wants more than l items, the paper's bound on a strategyproof ratio is l/2. These are higher. "
        "The stated values are this project's."
    )
    picture = ("The market for l = 2, in which d can gain by hiding that it owns u.", TWO_WANTS.market, ())
    return PaperResult("Bounds that the search found", statement, rows, finite=False, picture=picture)
