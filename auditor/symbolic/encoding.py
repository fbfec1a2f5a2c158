"""Markets, misreports and a rule's executions as z3 formulas. Importing this module loads z3."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import z3

from mechanisms.market import Market
from mechanisms.rule import StaticRule
from mechanisms.setting import Setting
from mechanisms.solvers.static import Edge, exact_weight, in_tie_order
from strategies.kinds import KINDS
from strategies.names import unheard_names
from strategies.scopes import Scope

Formula = Any


@dataclass(frozen=True)
class Edges:
    """A set of edges: for each edge that may be in it, the formula that says it is."""

    owns: dict[Edge, Formula]
    wants: dict[Edge, Formula]

    def chosen(self, model: Any) -> tuple[list[Edge], list[Edge]]:
        """The owned and the wanted edges that the set holds in a model."""
        owns, wants = (
            [edge for edge, present in side.items() if z3.is_true(model.eval(present, model_completion=True))]
            for side in (self.owns, self.wants)
        )
        return owns, wants


class Encoding:
    """A solver, and methods that each add one object of the audit to it."""

    def __init__(self, scope: Scope) -> None:
        # A context of its own makes the solver's course, and so its count of effort, independent of earlier searches.
        self._context = z3.Context()
        self._scope = scope
        self._false = z3.BoolVal(False, self._context)
        self.solver = z3.SimpleSolver(ctx=self._context)
        self.solver.set("auto_config", False, "relevancy", 0, "arith.solver", 2)

    def true_market(self) -> Edges:
        """Any market of the scope."""
        scope = self._scope
        edges = list(product(scope.agent_names, scope.item_names))
        if scope.one_each:
            owns = dict.fromkeys(zip(scope.agent_names, scope.item_names, strict=True), z3.Not(self._false))
            return Edges(owns, self._flags(edge for edge in edges if edge not in owns))
        market = Edges(self._flags(edges), self._flags(edges))
        self._require_disjoint(market, edges)
        for item in scope.item_names:
            self.solver.add(z3.AtMost(*(market.owns[agent, item] for agent in scope.agent_names), 1))
        return market

    def misreported(self, truth: Edges, liar: str, kinds: Collection[str], copies: bool) -> Edges:
        """The market after any report of the liar that differs from the truth, and only in those kinds."""
        names = self._scope.item_names
        own = [(liar, item) for item in (*names, *unheard_names(names))]
        told = Edges(truth.owns | self._flags(own), truth.wants | self._flags(own))
        self._require_disjoint(told, own)
        lies = []
        for kind, edge in product(KINDS.values(), own):
            true, said = getattr(truth, kind.side).get(edge, self._false), getattr(told, kind.side)[edge]
            lie = z3.And(said, z3.Not(true)) if kind.adds else z3.And(true, z3.Not(said))
            if kind.name in kinds:
                lies.append(lie)
            else:
                self.solver.add(z3.Not(lie))
        self.solver.add(z3.Or(self._false, *lies))
        if not copies:
            for (agent, item), owned in truth.owns.items():
                if agent != liar:
                    self.solver.add(z3.Not(z3.And(owned, told.owns[liar, item])))
        return told

    def require_inside(self, market: Edges, setting: Setting) -> None:
        """The setting admits the market."""
        for agent in self._scope.agent_names:
            owns, wants = (
                [flag for edge, flag in side.items() if edge[0] == agent] for side in (market.owns, market.wants)
            )
            if setting.max_wants is not None:
                self.solver.add(z3.AtMost(self._false, *wants, setting.max_wants))
            if setting.one_each:
                self.solver.add(z3.PbEq([(flag, 1) for flag in owns], 1))
        for (_, item), wanted in market.wants.items() if setting.one_each else ():
            owned = [flag for edge, flag in market.owns.items() if edge[1] == item]
            self.solver.add(z3.Implies(wanted, z3.Or(self._false, *owned)))

    def execution(self, market: Edges, rule: StaticRule) -> Edges:
        """The used edges of any execution that the rule allows on the market.

        Static executions are the balanced sets of edges, which are the integer points of a circulation polytope. By
        linear programming duality, one is heaviest exactly if there are potentials on the agents and items under which
        no unused edge is worth more than the drop in potential along it, and no used edge less.

        An item with an unheard-of name has one edge at most, so it is in no balanced set and is left out.
        """
        scope = self._scope
        owns, wants = ([edge for edge in side if edge[1] in scope.item_names] for side in (market.owns, market.wants))
        used = Edges(self._flags(owns), self._flags(wants))
        for end, names in enumerate((scope.agent_names, scope.item_names)):
            for name in names:
                given = [used.owns[edge] for edge in owns if edge[end] == name]
                missed = [z3.Not(used.wants[edge]) for edge in wants if edge[end] == name]
                self.solver.add(z3.PbEq([(flag, 1) for flag in (self._false, *given, *missed)], len(missed)))

        # Each edge's bit outweighs all later ones together, and a unit of weight outweighs all bits (Section 3.2).
        order = [] if rule.ties is None else in_tie_order(sorted({*owns, *wants}), rule)
        bit = {edge: 1 << place for place, edge in enumerate(reversed(order))}
        at_agent = {agent: z3.FreshReal(ctx=self._context) for agent in scope.agent_names}
        at_item = {item: z3.FreshReal(ctx=self._context) for item in scope.item_names}
        for agent, item in owns:
            edge, drop = (agent, item), at_item[item] - at_agent[agent]
            self._require_slackness(market.owns[edge], used.owns[edge], drop, bit.get(edge, 0))
        for agent, item in wants:
            edge, drop = (agent, item), at_agent[agent] - at_item[item]
            worth = (exact_weight(rule.weight, agent, item) << len(order)) + bit.get(edge, 0)
            self._require_slackness(market.wants[edge], used.wants[edge], drop, worth)
        return used

    def require_gain(self, truth: Edges, liar: str, truthful: Edges, lying: Edges) -> None:
        """The liar's utility (Definition 2.3) is greater in `lying` than in `truthful`.

        In a static execution an agent gives only items that it reports owning and receives only items that it reports
        wanting, so it never gives what it received. Its utility is therefore the number of items received if all its
        used edges are true ones, and otherwise negative, which is less than the truth brings.
        """
        for used, true in (lying.owns, truth.owns), (lying.wants, truth.wants):
            for edge, flag in used.items():
                if edge[0] == liar:
                    self.solver.add(z3.Implies(flag, true.get(edge, self._false)))
        received = [flag for (agent, _), flag in lying.wants.items() if agent == liar]
        missed = [z3.Not(flag) for (agent, _), flag in truthful.wants.items() if agent == liar]
        self.solver.add(z3.AtLeast(*received, *missed, len(missed) + 1))

    def equals(self, edges: Edges, market: Market) -> Formula:
        """The formula that says the edges are exactly the market's."""
        facts = [z3.Not(self._false)]
        for flags, side in (edges.owns, market.owns), (edges.wants, market.wants):
            present = {(agent, item) for agent, items in side.items() for item in items}
            if not present <= flags.keys():
                return self._false
            facts += [flag if edge in present else z3.Not(flag) for edge, flag in flags.items()]
        return z3.And(*facts)

    def exclude(self, *facts: Formula) -> None:
        """The facts do not all hold."""
        self.solver.add(z3.Not(z3.And(*facts)))

    def _flags(self, edges: Iterable[Edge]) -> dict[Edge, Formula]:
        return {edge: z3.FreshBool(ctx=self._context) for edge in edges}

    def _require_disjoint(self, market: Edges, edges: Iterable[Edge]) -> None:
        for edge in edges:
            self.exclude(market.owns[edge], market.wants[edge])

    def _require_slackness(self, present: Formula, used: Formula, drop: Formula, worth: int) -> None:
        self.solver.add(z3.Implies(used, present), z3.Implies(used, drop <= worth))
        self.solver.add(z3.Or(z3.Not(present), used, drop >= worth))
