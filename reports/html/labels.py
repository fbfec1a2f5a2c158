"""The names of agents and items as they stand in a drawing."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from reports.html.focus import Node
from reports.phrases import clipped, plain

LETTER_WIDTH = 0.61  # of a monospaced font, in ems
_LONGEST_LABEL = 13


@dataclass(frozen=True)
class Label:
    """A node's name: inside the shape if it is short, else shortened and beside it."""

    text: str
    size: int
    inside: bool

    @property
    def width(self) -> float:
        return _columns(self.text) * self.size * LETTER_WIDTH


def _columns(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(sign) in "WF") for sign in text if not unicodedata.combining(sign))


def labels_of(nodes: Sequence[Node]) -> dict[Node, Label]:
    """Names that are the same when shortened get a number."""
    labels = {}
    seen: Counter[tuple[str, str]] = Counter()
    for node in nodes:
        name = plain(clipped(node.name, 100)) or '""'
        text = clipped(name, _LONGEST_LABEL if _columns(name) <= len(name) else _LONGEST_LABEL // 2 + 1)
        seen[node.kind, text] += 1
        text += f" ({seen[node.kind, text]})" if seen[node.kind, text] > 1 else ""
        labels[node] = Label(text, size={1: 16, 2: 16, 4: 11}.get(_columns(text), 12), inside=_columns(text) <= 4)
    return labels
