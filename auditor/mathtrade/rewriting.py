"""A want-list file with some wants hidden. Every other line keeps its bytes, and every line its number."""

import codecs
import re

from auditor.formats.source import SPACES
from auditor.formats.wantlist_rules import MathTrade
from auditor.mathtrade.lies import Hiding

_WORD = re.compile(r"\s*(;|[^\s;]+)", re.ASCII)


class Rewriter:
    """Makes the files that the audited program is given. They have no byte-order mark, and UTF-16 becomes UTF-8."""

    def __init__(self, trade: MathTrade) -> None:
        self._trade = trade
        source = trade.file.source
        self._texts = source.typed.split("\n")
        data = source.data.removeprefix(codecs.BOM_UTF8)
        self._lines = (source.text.encode() if b"\0" in data or data[:3] == b"```" else data).splitlines(keepends=True)

    def content(self, hiding: Hiding = frozenset()) -> bytes:
        """The whole file. A hidden list stays as an empty one, so that its item still exists for the other users."""
        lines = self._lines.copy()
        for number, names in hiding:
            old = lines[at := self._trade.lists[number].line - 1]
            lines[at] = _encoded_like(old, self.line(number, names)) + old[len(old.rstrip(b"\r\n")) :]
        return b"".join(lines)

    def line(self, number: int, hidden: frozenset[str] = frozenset()) -> str:
        """A list's line without those wants. The `;` before the wants that remain are kept."""
        wanted = self._trade.lists[number]
        text = self._texts[wanted.line - 1].strip(SPACES)
        if not hidden:
            return text
        if ":" in text[text.find(")") + 1 :]:
            head, wants = text[: len(text) - len(wanted.wants)], wanted.wants
        else:
            end = text.index(wanted.item, text.find(")") + 1) + len(wanted.item)
            head, wants = text[:end], text[end:]
        left = _WORD.sub(lambda word: "" if self.is_hidden(word[1], hidden) else word[0], wants)
        return head + left.rstrip("; \t")

    def is_hidden(self, word: str, hidden: frozenset[str]) -> bool:
        return self._trade.file.folded(word).partition("=")[0] in hidden


def _encoded_like(old: bytes, text: str) -> bytes:
    try:
        old.decode()
    except UnicodeDecodeError:
        return b"".join(sign.encode("cp1252", "ignore") or sign.encode() for sign in text)
    return text.encode()
