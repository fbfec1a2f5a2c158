"""A file that is being read: its bytes, its text, and messages that say where in it."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from io import BytesIO, StringIO
from itertools import islice

from auditor.formats import limits
from auditor.formats.decoding import Undecodable, as_seen, decoded
from mechanisms.errors import InputError
from mechanisms.itemset import ItemSet
from mechanisms.market import Market

Place = int | str | None
"""A line's number, words such as 'row 3', or the whole file."""

SPACES = " \t\n\v\f\r"
"""The white space of ASCII, which is all that TradeMaximizer knows."""

_SHOWN = 60
_XZ = b"\xfd7zXZ\0"
_LINE = re.compile(r"\S.*")


def quoted(name: str) -> str:
    r"""A name from a file, fit for a one-line message.

    >>> print(quoted("Dune\x1b[2J"))
    "Dune\x1b[2J"
    """
    shown = "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in name[:_SHOWN])
    return f'"{shown}…"' if len(name) > _SHOWN else f'"{shown}"'


class MarketFile:
    """A file's contents, and the notices that reading it has given so far."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data = name, data
        self.notices: list[str] = []

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "MarketFile":
        source = cls(os.fsdecode(path).encode(errors="backslashreplace").decode(), b"")
        if os.path.isdir(path):
            raise source.error("this is a folder. Name a market file in it.")
        try:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                if size <= limits.FILE_BYTES:
                    # A pipe has no size to ask for, so the limit bounds the read.
                    source.data = file.read() if size else file.read(limits.FILE_BYTES + 1)
        except FileNotFoundError:
            raise source.error("there is no such file.") from None
        except (OSError, ValueError) as error:
            raise source.error(f"cannot read it: {getattr(error, 'strerror', None) or error}.") from None
        if max(size, len(source.data)) > limits.FILE_BYTES:
            raise source.too_large()
        if source.data.startswith(_XZ):
            source._unpack()
        return source

    def _unpack(self) -> None:
        """kep_solver saves its pools as .xz unless it is told not to."""
        import lzma

        try:
            with lzma.open(BytesIO(self.data)) as file:
                self.data = file.read(limits.FILE_BYTES + 1)
        except (lzma.LZMAError, EOFError, MemoryError):
            raise self.error("this .xz archive is damaged or cut off. Get the whole file.") from None
        if len(self.data) > limits.FILE_BYTES:
            raise self.too_large(unpacked=True)

    @cached_property
    def text(self) -> str:
        try:
            text, legacy_line = decoded(self.data)
        except Undecodable as error:
            raise self.error(error.cause, error.line) from None
        if not text or text.isspace():
            raise self.error("the file is empty.")
        if legacy_line:
            self.notice("not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.", legacy_line)
        return text

    @cached_property
    def typed(self) -> str:
        """The text for formats that people type, where names that look the same are the same."""
        return as_seen(self.text)

    def lines(self, spaces: str | None = None) -> Iterator[tuple[int, str]]:
        """The typed lines that are not blank, stripped of these spaces or of any, with their numbers."""
        for number, line in enumerate(StringIO(self.typed), 1):
            if not line.isspace():
                yield number, line.strip(spaces)

    def first_lines(self, count: int) -> list[str]:
        """The first of `lines` that are not `#` comments, without a pass over the rest. A missing one is empty."""
        lines = (found[0].rstrip() for found in _LINE.finditer(self.typed))
        first = list(islice((line for line in lines if line[0] != "#"), count))
        return first + [""] * (count - len(first))

    def error(self, cause: str, place: Place = None) -> InputError:
        return InputError(self._located(cause, place))

    def notice(self, remark: str, place: Place = None) -> None:
        self.notices.append(self._located(remark, place))

    def over_limit(self, most: int, what: str, place: Place = None) -> InputError:
        return self.error(f"more than {most:,} {what}, which is the limit. Give a part of the market that fits.", place)

    def too_large(self, *, unpacked: bool = False) -> InputError:
        return self.over_limit(limits.FILE_BYTES // 10**6, "MB when unpacked" if unpacked else "MB")

    def check_size(self, agents: int, entries: int, place: Place = None) -> None:
        if agents > limits.AGENTS:
            raise self.over_limit(limits.AGENTS, "agents", place)
        if entries > limits.ENTRIES:
            raise self.over_limit(limits.ENTRIES, "owned and wanted items", place)

    def market(self, owns: Mapping[str, Collection[str]], wants: Mapping[str, Collection[str]]) -> Market:
        """The market of a reader that has checked its names."""
        self.check_size(len(owns), sum(map(len, owns.values())) + sum(map(len, wants.values())))
        return Market(*({agent: ItemSet(items) for agent, items in side.items()} for side in (owns, wants)))

    def _located(self, sentence: str, place: Place) -> str:
        where = "" if place is None else f", line {place}" if isinstance(place, int) else f", {place}"
        return f"{self.name}{where}: {sentence}"
