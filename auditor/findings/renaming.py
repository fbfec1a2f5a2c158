"""Give a counterexample plain names where it keeps failing with them, and find the names that it needs."""

import random
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from string import ascii_letters, digits

from auditor.findings.removals import items_of
from auditor.properties import Case
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.wording import listed
from strategies.names import agent_names, item_names

_ORDERS_TRIED = 12
_PLAIN_NAMES_TRIED = 3
_NAMES_QUOTED = 4
_LONGEST_QUOTED = 40
_PLAIN = agent_names, item_names

Renaming = Sequence[Mapping[str, str]]
"""New names for some agents, and for some items."""


def names_in(case: Case) -> tuple[list[str], list[str]]:
    """The agents, second accounts included, and the items."""
    return sorted({*case.market.agents, *(lie.account for lie in case.misreports)}), items_of(case)


def renamed(case: Case, renaming: Renaming) -> Case:
    market, (agents, items) = case.market, renaming

    def each(names: frozenset[str]) -> list[str]:
        return [items.get(name, name) for name in names]

    return Case(
        Market(*({agents.get(a, a): each(side[a]) for a in market.agents} for side in (market.owns, market.wants))),
        tuple(
            Misreport(
                agents.get(lie.agent, lie.agent), each(lie.owns), each(lie.wants), agents.get(lie.account, lie.account)
            )
            for lie in case.misreports
        ),
    )


def plain_namings(case: Case) -> Iterator[Case]:
    """The case under plain names: in the order of its own, as a person would sort those, and then in others."""
    names, rng = names_in(case), random.Random(0)
    keys: list[Callable[[str], object]] = [str, str.casefold, len, *[lambda _: rng.random()] * _ORDERS_TRIED]
    for key in keys:
        orders = [sorted(side, key=key) for side in names]  # type: ignore[arg-type]
        yield renamed(case, [dict(zip(o, plain(len(o)), strict=True)) for o, plain in zip(orders, _PLAIN, strict=True)])


def needed_names(case: Case, accepts: Callable[[Case], bool], fails: Callable[[Case], bool]) -> list[str]:
    """Replace names by plain ones, in groups and then alone, wherever `accepts` agrees. Returns those that matter.

    A name matters if the case no longer `fails` even with a neutral one that sorts in the same place.
    """
    needed = []
    for side, plain in enumerate(_PLAIN):
        taken = names_in(case)[side]
        tidy = dict.fromkeys([*plain(len(taken)), *plain(len(taken) + 3)])
        pool, kept = [name for name in tidy if name not in taken], [name for name in taken if name in tidy]
        groups = [[name for name in taken if name not in tidy]]
        while groups:
            group = groups.pop()
            for new in _replacements(group, names_in(case)[side], pool):
                if accepts(other := _one_side_renamed(case, side, dict(zip(group, new, strict=True)))):
                    case, pool = other, [name for name in pool if name not in new]
                    break
            else:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]] if group[1:] else []
                kept += [] if group[1:] else group
        for name in sorted(kept):
            neutral = _in_the_place_of(name, names_in(case)[side])
            if not (neutral and fails(_one_side_renamed(case, side, {name: neutral}))):
                needed.append(name)
    return list(dict.fromkeys(needed))


def _one_side_renamed(case: Case, side: int, names: Mapping[str, str]) -> Case:
    return renamed(case, ({}, names) if side else (names, {}))


def _replacements(group: list[str], names: list[str], pool: list[str]) -> list[list[str]]:
    """Unused plain names for the group. For one name, those that keep its place in the order come first."""
    if len(group) != 1:
        return [pool[: len(group)]] if 0 < len(group) <= len(pool) else []
    moved = {new: sum((other < new) != (other < group[0]) for other in names if other != group[0]) for new in pool[:20]}
    return [[new] for new in sorted(moved, key=moved.__getitem__)[:_PLAIN_NAMES_TRIED]]


def _in_the_place_of(name: str, names: list[str]) -> str | None:
    at = names.index(name)
    before = names[at - 1] if at else ""
    stems = [before[:length] for length in range(len(before) + 1)]
    for new in (f"{stem}{letter}q" for stem in stems for letter in ascii_letters + digits):
        if before < new != name and all(new < after for after in names[at + 1 : at + 2]):
            return new
    return None


def remark_on(names: Sequence[str]) -> str:
    """
    >>> remark_on(["Ana", "ana"])
    'the names "Ana" and "ana" matter: it does not happen with plain ones'
    """
    if not names:
        return ""
    quoted = listed(map(_quoted, names), most=_NAMES_QUOTED)
    if names[1:]:
        return f"the names {quoted} matter: it does not happen with plain ones"
    return f"the name {quoted} matters: it does not happen with a plain one"


def _quoted(name: str) -> str:
    """With escapes for what cannot be seen, so that twins look different."""
    if len(name) > _LONGEST_QUOTED:
        return f"{_quoted(f'{name[:12]}…{name[-8:]}')} ({len(name):,} characters)"
    shown = (char if char.isprintable() and not unicodedata.combining(char) else ascii(char)[1:-1] for char in name)
    return f'"{"".join(shown)}"'
