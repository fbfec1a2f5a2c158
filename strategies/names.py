"""Names for the agents and items of generated markets."""

from collections.abc import Container
from string import ascii_lowercase


def agent_names(count: int) -> tuple[str, ...]:
    """
    >>> agent_names(3)
    ('a', 'b', 'c')
    """
    return tuple(ascii_lowercase[:count]) if count <= 13 else _numbered("a", count)


def item_names(count: int) -> tuple[str, ...]:
    """
    >>> item_names(3), item_names(14)[:2]
    (('x', 'y', 'z'), ('x01', 'x02'))
    """
    return tuple(ascii_lowercase[26 - count :]) if count <= 13 else _numbered("x", count)


def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1))


def unheard_names(taken: Container[str], stem: str = "new") -> tuple[str, str]:
    """Two new names, one that sorts after the usual ones and one before: a mechanism may care where a name falls.

    >>> unheard_names({"zz-new"})
    ('zz-new2', '0-new')
    """

    def fresh(start: str) -> str:
        name, number = start, 1
        while name in taken:
            number += 1
            name = f"{start}{number}"
        return name

    return fresh(f"zz-{stem}"), fresh(f"0-{stem}")
