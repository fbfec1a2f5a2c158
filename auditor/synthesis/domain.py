"""A finite set of markets: a scope, or given markets with all that agents can reach from them by hiding."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from auditor.synthesis.codec import MarketCodec, bits
from auditor.synthesis.scopes import (
    MOST_ITEMS,
    MOST_MARKETS,
    fits,
    fullest_markets,
    largest_scopes,
    market_count,
    want_sets,
)
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.wording import counted, listed
from strategies.kinds import KINDS
from strategies.scopes import Scope

MOST_AGENTS, MOST_EDGES = 250, 600


class Domain:
    """The `roots`, and every market that lacks some of a root's edges on the `sides` ("wants", "owns").

    Only the markets of the `setting` belong to it. A lie counts if the true market and the reported one both do.
    """

    def __init__(
        self,
        roots: Sequence[Market],
        sides: Collection[str],
        scope: Scope | None = None,
        setting: Setting = UNRESTRICTED,
    ) -> None:
        self.given, self.scope, self.setting = tuple(dict.fromkeys(roots)), scope, setting
        self.sides = tuple(sorted(side for side in sides if side == "wants" or not setting.one_each))
        agents, items = (a for root in roots for a in root.agents), (x for root in roots for x in root.items)
        self.codec = MarketCodec(agents, items, setting)
        self.roots = [self.codec.pack(root) for root in self.given]
        self.removable: int = sum(getattr(self.codec, side) for side in self.sides)

    @classmethod
    def of_scope(cls, scope: Scope, most: int = MOST_MARKETS, setting: Setting = UNRESTRICTED) -> "Domain":
        """The scope's markets that are in the setting. Refuses a scope that is too large to try."""
        if not fits(scope, setting, most):
            raise InputError(
                f"the scope of {scope} is too large for synthesis, which takes at most {most:,} markets and "
                f"{MOST_ITEMS} items. The largest that fit: {largest_scopes(setting)}. "
                "For larger markets, use --market or --search."
            )
        if not (roots := list(fullest_markets(scope, setting))):
            raise InputError(f"--setting one-each: {scope} leave an agent without an item. Use --one-each.")
        return cls(roots, ["wants"] if scope.one_each else ["wants", "owns"], scope, setting)

    @classmethod
    def around(cls, markets: Sequence[Market], kinds: Collection[str], setting: Setting = UNRESTRICTED) -> "Domain":
        """Markets of the setting, and all that any agents can reach from them by the kinds that hide."""
        return cls(markets, {KINDS[name].side for name in kinds if not KINDS[name].adds}, setting=setting)

    def kinds_inside(self, kinds: Collection[str]) -> tuple[str, ...]:
        """Those of the kinds that can lead from one market of the domain to another."""
        fixed = {side for side in ("wants", "owns") if side not in self.sides and self._agree_on(side)}
        return tuple(name for name in kinds_in_setting(kinds, self.setting) if KINDS[name].side not in fixed)

    def _agree_on(self, side: str) -> bool:
        return len({root & getattr(self.codec, side) for root in self.roots}) == 1

    def __contains__(self, packed: int) -> bool:
        if self.setting.limits_markets and not self.setting.admits(self.codec.unpack(packed)):
            return False
        if self.scope and "owns" in self.sides:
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
                lists = [bits(root & wants & report) for report in self.codec.reports]
                for chosen in want_sets(lists, size, self.setting.max_wants or size):
                    if (market := normal(root & ~wants | chosen)) not in seen:
                        seen.add(market)
                        yield market

    def to_json(self) -> dict[str, Any]:
        setting = {} if self.setting == UNRESTRICTED else {"setting": str(self.setting)}
        if self.scope:
            return {"agents": self.scope.agents, "items": self.scope.items, **setting}
        return {"markets": [market.to_json() for market in self.given], "hidden": list(self.sides), **setting}

    def __str__(self) -> str:
        if self.scope:
            text = f"the {counted(market_count(self.scope, self.setting), 'market')} of {self.scope}"
        else:
            given = "the given market" if len(self.given) == 1 else f"the {len(self.given):,} given markets"
            hidden = listed({"wants": "wants", "owns": "owned items"}[side] for side in reversed(self.sides))
            text = f"{given} and all that agents reach by hiding {hidden}" if hidden else given
        return text + in_setting(self.setting)


def in_setting(setting: Setting) -> str:
    """The words that follow a domain's name."""
    return "" if setting == UNRESTRICTED else f" in the setting {setting}"


def kinds_in_setting(kinds: Collection[str], setting: Setting) -> tuple[str, ...]:
    """With one item each, an agent can lie about it only by naming another, and is caught at its first trade."""
    return tuple(name for name in kinds if KINDS[name].side == "wants" or not setting.one_each)


def check_given(market: Market, place: str, setting: Setting) -> None:
    """Refuses a market that is outside the setting, or whose executions are far too many to list."""
    edges = market.want_count + sum(map(len, market.owns.values()))
    if len(market.agents) > MOST_AGENTS or edges > MOST_EDGES:
        raise InputError(
            f"{place} has {counted(len(market.agents), 'agent')} and {edges:,} wants and owned items. Synthesis lists "
            f"every execution, and takes at most {MOST_AGENTS} and {MOST_EDGES}; a dozen wants that can trade are easy."
        )
    if fault := setting.market_fault(market):
        raise InputError(f"{place} is outside the setting: {fault}. Change the market or --setting.")
