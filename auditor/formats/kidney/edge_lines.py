"""Lines of the form `source target weight`, as PrefLib and kidney_solver write them. The target wants the source."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import StringIO

from auditor.formats.kidney.numbers import is_count, is_weight, respaced
from auditor.formats.source import MarketFile, quoted

Lines = Iterable[tuple[int, str]]


@dataclass(frozen=True)
class Numbering:
    """The agents that the numbers at one end of an edge stand for."""

    noun: str
    names: Sequence[str]
    first: int
    advice: str = ""
    """Said after a number that is out of range."""

    def by_text(self) -> dict[str, str]:
        return {str(number): name for number, name in enumerate(self.names, self.first)}

    def name(self, source: MarketFile, text: str, line: int) -> str:
        if 0 <= int(text) - self.first < len(self.names):
            return self.names[int(text) - self.first]
        span = f"in edges, they are numbered from {self.first} to {self.first + len(self.names) - 1}"
        cause = f"there is no {self.noun} {text}: {span if self.names else 'the file states none'}.{self.advice}"
        raise source.error(cause, line)


def respaced_lines(source: MarketFile, separator: str) -> Iterator[tuple[int, str]]:
    """A file's lines, `respaced` and with their numbers, but for comments and empty ones."""
    for number, line in enumerate(StringIO(respaced(source.typed, separator)), 1):
        if (line := line.strip().strip(separator).strip()) and line[0] != "#":
            yield number, line


class EdgeLines:
    """The edges read so far: each receiver's wants, and how many edges have each weight."""

    def __init__(self, source: MarketFile, separator: str | None) -> None:
        """A `separator` of None is any white space."""
        self.source, self.separator = source, separator
        self.wants: dict[str, set[str]] = {}
        self.weights: dict[str, int] = {}
        self.last_line: int | None = None

    @property
    def count(self) -> int:
        return sum(self.weights.values())

    @property
    def repeats(self) -> int:
        return self.count - sum(map(len, self.wants.values()))

    def read(self, lines: Lines, givers: Numbering, receivers: Numbering) -> int:
        """Add one edge for each line, and tell how many there were."""
        wants, weights, separator, before = self.wants, self.weights, self.separator, self.count
        giver_names, receiver_names = givers.by_text(), receivers.by_text()
        wants |= {name: set() for name in receivers.names if name not in wants}
        number = self.last_line
        for number, line in lines:
            try:
                giver, receiver, weight = line.split(separator)
                giver, receiver = giver_names[giver], receiver_names[receiver]
                weights[weight] += 1
            except (KeyError, ValueError):
                giver, receiver, weight = self._fields(line, number)
                giver, receiver = givers.name(self.source, giver, number), receivers.name(self.source, receiver, number)
                weights[weight] = weights.get(weight, 0) + 1
            if giver == receiver:
                cause = f"{giver} both owns and wants item {giver}. Remove this edge.{receivers.advice}"
                raise self.source.error(cause, number)
            wants[receiver].add(giver)
        self.last_line = number
        return self.count - before

    def _fields(self, line: str, number: int) -> list[str]:
        """Of an edge that has a new weight, or is not written in the plainest way."""
        fields = [field.strip() for field in line.split(self.separator)]
        if len(fields) != 3 or not all(map(is_count, fields[:2])) or not is_weight(fields[2]):
            shape = "source,target,weight as in 1,5,1.0".replace(",", self.separator or " ")
            raise self.source.error(f"{quoted(line)} is not an edge. Write {shape}. Is the file cut off?", number)
        return fields
