"""The lines of a TradeMaximizer file: options, official names, and `[(user)] item [:] want want ; want ...`."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from auditor.formats.source import Source, quoted

BEGIN, END = "!BEGIN-OFFICIAL-NAMES", "!END-OFFICIAL-NAMES"
_RANK = re.compile(r"(?<=[^\s=])=\d++(?!\S)")
_FIRST_WORD = re.compile(r"[^\s:]*")


@dataclass(frozen=True)
class WantList:
    """One line. The user and the item are as written; the wants are folded, and still one string."""

    line: int
    user: str | None
    item: str
    wants: str


@dataclass
class Trade:
    """A whole file."""

    options: set[str] = field(default_factory=set)
    official: set[str] | None = None
    lists: list[WantList] = field(default_factory=list)

    def folded(self, names: str) -> str:
        """The form in which names are compared."""
        return names if "CASE-SENSITIVE" in self.options else names.upper()


def parse(source: Source) -> Trade:
    trade = Trade()
    lines = source.lines()
    for number, line in lines:
        if line.startswith("#!"):
            options = set(line[2:].upper().split())
            if "CASE-SENSITIVE" in options - trade.options and (trade.lists or trade.official):
                raise source.error("CASE-SENSITIVE comes after names that it changes. Move it to the top.", number)
            trade.options |= options
        elif line[0] == "!" and line.upper() == BEGIN:
            if trade.official is not None:
                raise source.error("a second block of official names begins. Merge it with the first.", number)
            trade.official = set()
            for _, entry in lines:
                if entry.upper() == END:
                    break
                if entry[0] != "#":
                    trade.official.update(_FIRST_WORD.findall(trade.folded(entry))[:1])
            else:
                raise source.error(f"the official names that begin here never end. Add {END} after them.", number)
        elif line[0] == "!" and get_close_matches(line[:40].upper(), [BEGIN, END], cutoff=0.8):
            raise source.error(f"{quoted(line)} is out of place. Official names go between {BEGIN} and {END}.", number)
        elif line[0] != "#":
            try:
                trade.lists.append(_want_list(trade, line, number))
            except ValueError as fault:
                raise source.error(str(fault), number) from None
            source.check_size(len(trade.lists), 0, number)
    return trade


def _want_list(trade: Trade, line: str, number: int) -> WantList:
    user = None
    if line[0] == "(":
        user, closed, line = line[1:].partition(")")
        user = " ".join(user.split())
        if not closed or "(" in user:
            raise ValueError('the "(" before the user name is not closed. Write (user) item : wants.')
        if not user:
            raise ValueError("the user name is empty. Write (user) item : wants.")
    elif "REQUIRE-USERNAMES" in trade.options:
        raise ValueError("no (user) begins this list, as REQUIRE-USERNAMES demands. Is it the rest of the line above?")
    if "#" in line:
        raise ValueError('"#" stands inside a list. Put the comment on a line of its own.')
    if "(" in line or ")" in line:
        raise ValueError("brackets stand inside a list. They may only hold the user name, at the start of the line.")
    if ":" in line:
        head, _, wants = line.partition(":")
        if ":" in wants:
            raise ValueError("this list has two colons. Put each list on a line of its own.")
    elif "REQUIRE-COLONS" in trade.options:
        raise ValueError("no colon follows the item, as REQUIRE-COLONS demands. Is it the rest of the line above?")
    else:
        head, wants = [*line.replace(";", " ; ").split(maxsplit=1), "", ""][:2]
    if len(head.split()) != 1 or ";" in head:
        found = quoted(head.strip()) if head.strip() else "nothing"
        raise ValueError(f"a list begins with one item, without spaces, but this one begins with {found}.")
    wants = trade.folded(wants).replace(";", " ")
    return WantList(number, user, head.strip(), _RANK.sub("", wants) if "=" in wants else wants)
