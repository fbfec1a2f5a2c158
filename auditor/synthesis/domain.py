"""A finite set of markets: a scope, or given markets with all that agents can reach from them by hiding."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations, product
from typing import Any

from auditor.synthesis.codec import MarketCodec, bits
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.wording import counted, listed
from strategies.kinds import KINDS
from strategies.scopes import Scope

MOST_MARKETS = 1 << 20
MOST_AGENTS, MOST_EDGES = 250, 600


class Domain:
    """The `roots`, and every market that lacks some of a root's edges on the `sides` ("wants", "owns").

    A lie counts if the true market and the reported one are both in the domain.
    """

    def __init__(self, roots: Sequence[Market], sides: Collection[str], scope: Scope | None = None) -> None:
        self.given, self.sides, self.scope = tuple(dict.fromkeys(roots)), tuple(sorted(sides)), scope
        self.codec = MarketCodec((a for root in roots for a in root.agents), (x for root in roots for x in root.items))
        self.roots = [self.codec.pack(root) for root in self.given]
        self.removable: int = sum(getattr(self.codec, side) for side in self.sides)

    @classmethod
    def of_scope(cls, scope: Scope, most: int = MOST_MARKETS) -> "Domain":
        """Refuses a scope that is too large to try."""
        if scope.exceeds(most) or scope.item_count > 12:
            raise InputError(
                f"the scope of {scope} is too large for synthesis, which takes at most {most:,} markets and "
                f"12 items. The largest that fit: {_largest_scopes()}. For larger markets, use --market."
            )
        agents, items = scope.agent_names, scope.item_names
        roots = []
        for owners in [agents] if scope.one_each else product((None, *agents), repeat=len(items)):
            owns = {a: [item for item, owner in zip(items, owners, strict=True) if owner == a] for a in agents}
            roots.append(Market(owns, {a: set(items).difference(owns[a]) for a in agents}))
        return cls(roots, ["wants"] if scope.one_each else ["wants", "owns"], scope)

    @classmethod
    def around(cls, markets: Sequence[Market], kinds: Collection[str]) -> "Domain":
        """The markets, and all that any agents can reach from them by the kinds that hide."""
        return cls(markets, {KINDS[name].side for name in kinds if not KINDS[name].adds})

    def kinds_inside(self, kinds: Collection[str]) -> tuple[str, ...]:
        """Those of the kinds that can lead from one market of the domain to another."""
        fixed = {side for side in ("wants", "owns") if side not in self.sides and self._agree_on(side)}
        return tuple(name for name in kinds if KINDS[name].side not in fixed)

    def _agree_on(self, side: str) -> bool:
        return len({root & getattr(self.codec, side) for root in self.roots}) == 1

    def __contains__(self, packed: int) -> bool:
        if self.scope and not self.scope.one_each:
            market = self.codec.unpack(packed)
            return market.agents == self.codec.agents and not market.has_copies
        return any(self._under(root, packed) for root in self.roots)

    def _under(self, root: int, packed: int) -> bool:
        return not packed & ~root and not (root ^ packed) & ~self.removable

    def lifted(self, trimmed: int) -> Iterator[int]:
        """The smallest markets of the domain that have all the edges of a trimmed one."""
        return (trimmed | root & ~self.removable for root in self.roots if not trimmed & ~root)

    def markets(self, normal: Callable[[int], int]) -> Iterator[int]:
        """The normal form of every market, once each and lazily: a scope's smallest first, else the roots first.

        `normal` is the identity or `MarketCodec.trim`.
        """
        if self.scope:
            yield from self._smallest_first(normal)
            return
        seen = dict.fromkeys(map(normal, self.roots))
        queue = deque(seen)
        while queue:
            yield (market := queue.popleft())
            for edge in bits(market & self.removable):
                if (smaller := normal(market ^ edge)) not in seen:
                    seen[smaller] = None
                    queue.append(smaller)

    def _smallest_first(self, normal: Callable[[int], int]) -> Iterator[int]:
        wants, seen = self.codec.wants, set()
        for size in range(wants.bit_count() + 1):
            for root in self.roots:
                for chosen in combinations(bits(root & wants), size):
                    if (market := normal(root & ~wants | sum(chosen))) not in seen:
                        seen.add(market)
                        yield market

    def to_json(self) -> dict[str, Any]:
        if self.scope:
            return {"agents": self.scope.agents, "items": self.scope.items}
        return {"markets": [market.to_json() for market in self.given], "hidden": list(self.sides)}

    def __str__(self) -> str:
        if self.scope:
            return f"the {counted(self.scope.size, 'market')} of {self.scope}"
        given = "the given market" if len(self.given) == 1 else f"the {len(self.given):,} given markets"
        hidden = listed({"wants": "wants", "owns": "owned items"}[side] for side in reversed(self.sides))
        return f"{given} and all that agents reach by hiding {hidden}" if hidden else given


def check_size(market: Market, place: str) -> None:
    """Refuses a market whose executions are far too many to list."""
    edges = market.want_count + sum(map(len, market.owns.values()))
    if len(market.agents) > MOST_AGENTS or edges > MOST_EDGES:
        raise InputError(
            f"{place} has {counted(len(market.agents), 'agent')} and {edges:,} wants and owned items. Synthesis lists "
            f"every execution, and takes at most {MOST_AGENTS} and {MOST_EDGES}; a dozen wants that can trade are easy."
        )


def _largest_scopes() -> str:
    fitting = [f"--agents {max(n for n in range(1, 9) if not Scope(n).exceeds(MOST_MARKETS))} --one-each"]
    for agents in range(2, 7):
        items = max(m for m in range(1, 13) if not Scope(agents, m).exceeds(MOST_MARKETS))
        fitting.append(f"--agents {agents} --items {items}")
    return ", ".join(fitting)
