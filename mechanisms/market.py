"""A market: what each agent owns and wants (Section 2)."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NoReturn

from mechanisms.errors import InputError
from mechanisms.itemset import ItemSet
from mechanisms.masks import MarketMasks
from mechanisms.wording import counted, listed

_ROWS_DISPLAYED = 50
_ORIGIN_FROM_AGENTS = 8
_set = object.__setattr__
_shared = frozenset.__and__  # `isdisjoint` would first put an ItemSet in order


class Market:
    """Who owns and who wants which items. A market is immutable and hashable.

    Parameters:
        owns: Each agent's items. An agent that is missing from one of the two mappings has none there.
        wants: The items that each agent wants. None of them may be its own.

    >>> market = Market(owns={"a": ["x"], "b": ["y"]}, wants={"a": ["z", "y"]})
    >>> market.agents, market.items, list(market.wants["a"]), market.max_demand
    (('a', 'b'), ('x', 'y', 'z'), ['y', 'z'], 2)
    """

    __slots__ = ("_items", "_key", "_masks", "_origin", "_owners", "agents", "owns", "wants")
    agents: tuple[str, ...]
    owns: Mapping[str, ItemSet]
    wants: Mapping[str, ItemSet]
    _key: tuple[tuple[str, ...], tuple[ItemSet, ...], tuple[ItemSet, ...]]
    _items: tuple[str, ...]
    _owners: Mapping[str, tuple[str, ...]]
    _masks: MarketMasks
    _origin: tuple["Market", int]
    """A market that differs from this one in one agent's report, and that agent's position. It has no origin itself."""

    def __init__(self, owns: Mapping[str, Iterable[str]], wants: Mapping[str, Iterable[str]]) -> None:
        for label, side in (("owns", owns), ("wants", wants)):
            if not isinstance(side, Mapping):
                raise InputError(f"{label} must map each agent to its items, not be a {type(side).__name__}.")
            for agent in side:
                if not isinstance(agent, str):
                    raise InputError(f"{label} has the agent {agent!r}. Names are strings: write {str(agent)!r}.")
        agents = tuple(sorted({*owns, *wants}))
        owned = tuple([_item_set(owns.get(agent, ()), "owns", agent) for agent in agents])
        wanted = tuple([_item_set(wants.get(agent, ()), "wants", agent) for agent in agents])
        for agent, has, lacks in zip(agents, owned, wanted, strict=True):
            if _shared(has, lacks):
                raise InputError(f'"{agent}" both owns and wants "{min(has & lacks)}". Remove it from one of the two.')
        _fill(self, agents, owned, wanted)

    @property
    def items(self) -> tuple[str, ...]:
        """Every item that is owned or wanted, sorted."""
        try:
            return self._items
        except AttributeError:
            _set(self, "_items", tuple(sorted(frozenset().union(*self._key[1], *self._key[2]))))
            return self._items

    @property
    def owners(self) -> Mapping[str, tuple[str, ...]]:
        """Each item's owners: none for an ownerless item, several for copies."""
        try:
            return self._owners
        except AttributeError:
            found: dict[str, list[str]] = {item: [] for item in self.items}
            for agent, items in self.owns.items():
                for item in items:
                    found[item].append(agent)
            _set(self, "_owners", MappingProxyType({item: tuple(agents) for item, agents in found.items()}))
            return self._owners

    @property
    def max_demand(self) -> int:
        """The paper's l: the most items that one agent wants."""
        return max(map(len, self._key[2]), default=0)

    @property
    def want_count(self) -> int:
        """The number of wants of all agents together."""
        return sum(map(len, self._key[2]))

    @property
    def has_copies(self) -> bool:
        """Whether some item has several owners."""
        return sum(map(len, self._key[1])) > len(frozenset().union(*self._key[1]))

    def with_report(self, agent: str, owns: Iterable[str], wants: Iterable[str]) -> "Market":
        """This market with one agent's sets replaced, or with that agent added."""
        owned, wanted = _item_set(owns, "owns", agent), _item_set(wants, "wants", agent)
        if agent not in self.owns or _shared(owned, wanted):
            return Market({**self.owns, agent: owned}, {**self.wants, agent: wanted})
        agents, all_owned, all_wanted = self._key
        at = agents.index(agent)
        market = trusted_market(
            agents, (*all_owned[:at], owned, *all_owned[at + 1 :]), (*all_wanted[:at], wanted, *all_wanted[at + 1 :])
        )
        if len(agents) >= _ORIGIN_FROM_AGENTS and not hasattr(self, "_origin"):
            _set(market, "_origin", (self, at))
        return market

    def to_json(self) -> dict[str, Any]:
        """The market as the plain data of a market file."""
        return {"agents": {a: {"owns": list(self.owns[a]), "wants": list(self.wants[a])} for a in self.agents}}

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Market) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Market is immutable: cannot set {name}. Build a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a Market is immutable: cannot delete {name}. Build a new one.")

    def __reduce__(self) -> tuple[Any, ...]:
        return trusted_market, self._key

    def __repr__(self) -> str:
        owns, wants = ({agent: list(items) for agent, items in side.items()} for side in (self.owns, self.wants))
        return f"Market(owns={owns}, wants={wants})"

    def _repr_html_(self) -> str:
        from html import escape

        def row(agent: str) -> str:
            cells = ([agent], self.owns[agent], self.wants[agent])
            texts = (listed((f"<bdi>{escape(name)}</bdi>" for name in cell), most=20) for cell in cells)
            return "<tr>" + "".join(f'<td style="overflow-wrap:anywhere">{text}</td>' for text in texts) + "</tr>"

        cut = f" (the first {_ROWS_DISPLAYED} shown)" if len(self.agents) > _ROWS_DISPLAYED else ""
        return (
            f"<table><caption>A market of {counted(len(self.agents), 'agent')}{cut}</caption>"
            f"<tr><th>agent</th><th>owns</th><th>wants</th></tr>"
            f"{''.join(map(row, self.agents[:_ROWS_DISPLAYED]))}</table>"
        )


def size_of(market: Market) -> str:
    """Such as "3 agents, 5 wants"."""
    return f"{counted(len(market.agents), 'agent')}, {counted(market.want_count, 'want')}"


def masks_of(market: Market) -> MarketMasks:
    """The market's sets as bit masks. The misreports in one market share those of the agents who stay honest."""
    _, owned, wanted = market._key
    if not hasattr(market, "_origin"):
        return MarketMasks.of(owned, wanted)
    origin, at = market._origin
    if not hasattr(origin, "_masks"):
        _set(origin, "_masks", masks_of(origin))
    return origin._masks.changed(owned, wanted, at)


def trusted_market(agents: tuple[str, ...], owned: tuple[ItemSet, ...], wanted: tuple[ItemSet, ...]) -> Market:
    """A market built without checks, for hot loops: the agents are sorted and each one's two sets are disjoint."""
    market = object.__new__(Market)
    _fill(market, agents, owned, wanted)
    return market


def trusted_markets(
    agents: tuple[str, ...], owned: Iterable[tuple[ItemSet, ...]], wanted: Iterable[tuple[ItemSet, ...]]
) -> Iterator[Market]:
    """Many such markets. Those that follow one another with the very same `owned` share one mapping of it."""
    new, last, owns = object.__new__, None, None
    for has, lacks in zip(owned, wanted):  # noqa: B905  (`owned` may repeat without end)
        if has is not last:
            last, owns = has, MappingProxyType(dict(zip(agents, has)))  # noqa: B905
        market = new(Market)
        _set_agents(market, agents)
        _set_owns(market, owns)
        _set_wants(market, MappingProxyType(dict(zip(agents, lacks))))  # noqa: B905
        _set_key(market, (agents, has, lacks))
        yield market


_set_agents, _set_owns, _set_wants, _set_key = (
    vars(Market)[name].__set__ for name in ("agents", "owns", "wants", "_key")
)


def _fill(market: Market, agents: tuple[str, ...], owned: tuple[ItemSet, ...], wanted: tuple[ItemSet, ...]) -> None:
    _set_agents(market, agents)
    _set_owns(market, MappingProxyType(dict(zip(agents, owned))))  # noqa: B905  (strict= doubles the cost)
    _set_wants(market, MappingProxyType(dict(zip(agents, wanted))))  # noqa: B905
    _set_key(market, (agents, owned, wanted))


def _item_set(items: Iterable[str], label: str, agent: str) -> ItemSet:
    if type(items) is ItemSet:
        return items
    if type(items) not in (list, set) and (isinstance(items, str | bytes) or not isinstance(items, Iterable)):
        raise InputError(f"{label}[{agent!r}] is {items!r}. Give a collection of names, such as [{str(items)!r}].")
    names = list(items)
    for item in names:
        if not isinstance(item, str):
            raise InputError(f"{label}[{agent!r}] has the item {item!r}. Names are strings: write {str(item)!r}.")
    return ItemSet(names)
