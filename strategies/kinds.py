"""The kinds of misreport, and every misreport that an agent can build from them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import Setting
from mechanisms.wording import listed, unknown
from strategies.names import unheard_names


@dataclass(frozen=True)
class Kind:
    """A way to lie: adding items to one side of the report, or leaving them out."""

    name: str
    side: Literal["owns", "wants"]
    adds: bool
    phrase: str
    items: Callable[[Market, str, bool], Iterable[str]]
    """The items that an agent can lie about in this way, given whether the mechanism admits copies."""


def _not_wanted(market: Market, agent: str, copies: bool) -> list[str]:
    return [item for item in (*market.items, *unheard_names(market.owners)) if item not in market.wants[agent]]


def _not_owned(market: Market, agent: str, copies: bool) -> list[str]:
    heard = [item for item, owners in market.owners.items() if agent not in owners and (copies or not owners)]
    return [*heard, *unheard_names(market.owners)]


KINDS = {
    kind.name: kind
    for kind in (
        Kind("hide-demand", "wants", False, "hiding that it wants", lambda market, agent, _: market.wants[agent]),
        Kind("hide-supply", "owns", False, "hiding that it owns", lambda market, agent, _: market.owns[agent]),
        Kind("fake-demand", "wants", True, "pretending to want", _not_wanted),
        Kind("fake-supply", "owns", True, "pretending to own", _not_owned),
    )
}

Edit = tuple[str, str]
"""One part of a lie: a kind's name and an item."""


def checked_kinds(names: Iterable[str] | None) -> tuple[str, ...]:
    """The named kinds in their usual order; all of them for None."""
    chosen = list(KINDS if names is None else [names] if isinstance(names, str) else names)
    for name in chosen or [""]:
        if name not in KINDS:
            raise InputError(unknown("misreport kind", name, KINDS))
    return tuple(name for name in KINDS if name in chosen)


def kinds_within(kinds: Iterable[str], setting: Setting) -> tuple[str, ...]:
    """Those kinds that can keep a market in the setting. With one item each, a lie about owning leaves it."""
    return tuple(name for name in kinds if KINDS[name].side == "wants" or not setting.one_each)


def possible_edits(market: Market, agent: str, kinds: Iterable[str], copies: bool = False) -> list[Edit]:
    """Every single change of those kinds that the agent can make to its report."""
    return [(name, item) for name in kinds for item in KINDS[name].items(market, agent, copies)]


def edited(market: Market, agent: str, edits: Iterable[Edit]) -> Misreport | None:
    """The agent's report after the edits; None if it would both own and want an item."""
    sides = {"owns": set(market.owns[agent]), "wants": set(market.wants[agent])}
    for name, item in edits:
        kind = KINDS[name]
        (sides[kind.side].add if kind.adds else sides[kind.side].discard)(item)
    return Misreport(agent, sides["owns"], sides["wants"]) if sides["owns"].isdisjoint(sides["wants"]) else None


def edits_of(market: Market, misreport: Misreport) -> list[Edit]:
    """The changes that turn the truth into the misreport."""
    edits: list[Edit] = []
    for kind in KINDS.values():
        true, told = getattr(market, kind.side)[misreport.agent], getattr(misreport, kind.side)
        edits += [(kind.name, item) for item in (told - true if kind.adds else true - told)]
    return edits


def kinds_of(market: Market, misreports: Iterable[Misreport]) -> tuple[str, ...]:
    """The kinds that the misreports mix."""
    used = set()
    for lie in misreports:
        for side, true, told in (
            ("owns", market.owns[lie.agent], lie.owns),
            ("wants", market.wants[lie.agent], lie.wants),
        ):
            used.update([(side, False)] * (not true <= told) + [(side, True)] * (not told <= true))
    return tuple([name for name, kind in KINDS.items() if (kind.side, kind.adds) in used])


def described(market: Market, misreport: Misreport) -> str:
    """
    >>> described(Market({"a": ["x"]}, {"a": ["y", "z"]}), Misreport("a", ["x", "w"], []))
    'hiding that it wants y and z and pretending to own w'
    """
    edits = edits_of(market, misreport)
    return " and ".join(
        f"{KINDS[name].phrase} {listed(item for kind, item in edits if kind == name)}"
        for name in kinds_of(market, [misreport])
    )


def all_misreports(market: Market, agent: str, kinds: Collection[str], copies: bool = False) -> Iterator[Misreport]:
    """Every misreport that mixes those kinds, fewest edits first. It may use two unheard-of items."""
    edits = possible_edits(market, agent, kinds, copies)
    for size in range(1, len(edits) + 1):
        for chosen in combinations(edits, size):
            if misreport := edited(market, agent, chosen):
                yield misreport


def count_misreports(market: Market, agent: str, kinds: Collection[str], copies: bool = False) -> int:
    """How many misreports `all_misreports` gives."""
    sides: dict[str, set[str]] = {}
    for name, item in possible_edits(market, agent, kinds, copies):
        sides.setdefault(item, set()).add(KINDS[name].side)
    total = 1
    for item, changeable in sides.items():
        true_side = "owns" if item in market.owns[agent] else "wants" if item in market.wants[agent] else None
        # An item is owned, wanted or neither, and can leave its true side only by being hidden there.
        total *= 1 + len(changeable) if true_side is None or true_side in changeable else 1
    return total - 1
