"""The lines of a TradeMaximizer file: options, official names, and `[(user)] item [:] want want ; want ...`."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from auditor.formats.source import SPACES, MarketFile, quoted
from auditor.formats.wantlist_result import is_result

BEGIN, END = "!BEGIN-OFFICIAL-NAMES", "!END-OFFICIAL-NAMES"
_FIRST_WORD = re.compile(r"[^\s:]*")
_WORD = re.compile(r"\S+", re.ASCII)


@dataclass(frozen=True)
class WantList:
    """One line, as written. The wants are still one string, with their `;` and `=3`."""

    line: int
    user: str | None
    item: str
    wants: str

    @property
    def is_dummy(self) -> bool:
        return self.item[0] == "%"


@dataclass
class WantFile:
    """A whole file, before anything is dropped."""

    source: MarketFile
    exact_spaces: bool = False
    """Whether, as in TradeMaximizer, a no-break space is part of a name, and every space in a user's name counts."""
    options: dict[str, int] = field(default_factory=dict)
    """Each option in capitals, with the last line that sets it, in the order in which they were last set."""
    official: dict[str, str] | None = None
    """Each folded official name, with its whole line."""
    lists: list[WantList] = field(default_factory=list)

    def folded(self, names: str) -> str:
        """The form in which names are compared."""
        return names if "CASE-SENSITIVE" in self.options else names.upper()

    def words(self, text: str) -> list[str]:
        """The names in a part of a list, and each `;` as a word of its own."""
        text = text.replace(";", " ; ")
        return _WORD.findall(text) if self.exact_spaces and not text.isascii() else text.split()

    def names(self, wanted: WantList) -> list[str]:
        """A list's folded wants, each still with its `=3`."""
        return self.words(self.folded(wanted.wants).replace(";", " "))

    def title(self, item: str) -> str:
        """What the official names say of an item, or nothing. Of `17 ==> "Go" (from ana)`, the title is Go."""
        entry = (self.official or {}).get(self.folded(item), "")
        text = _FIRST_WORD.sub("", entry, count=1).strip().removeprefix(":").strip().removeprefix("==>").strip()
        return text[1 : text.rindex('"')] if text[:1] == '"' and text.count('"') > 1 else text


def parse(source: MarketFile, exact_spaces: bool = False) -> WantFile:
    """Raises `InputError` at the first line that is no option, comment, official name or list."""
    if is_result(source.typed):
        raise source.error(
            "this is the result of a math trade, not its want lists. Give the file that the trade was run on. "
            "To check this result against that file: swapaudit mathtrade check WANTS RESULT."
        )
    file = WantFile(source, exact_spaces)
    lines = source.lines(SPACES if exact_spaces else None)
    for number, written in lines:
        line = written.strip()
        if line.startswith("#!"):
            for option in line[2:].upper().split():
                if option == "CASE-SENSITIVE" and option not in file.options and (file.lists or file.official):
                    raise source.error("CASE-SENSITIVE comes after names that it changes. Move it to the top.", number)
                file.options.pop(option, None)
                file.options[option] = number
        elif line[0] == "!" and line.upper() == BEGIN:
            if file.official is not None:
                raise source.error("a second block of official names begins. Merge it with the first.", number)
            file.official = {}
            for _, entry in lines:
                if entry.strip().upper() == END:
                    break
                if entry.lstrip()[0] != "#":
                    name = re.split(r"[\s:]", entry, maxsplit=1, flags=re.ASCII if exact_spaces else 0)[0]
                    file.official[file.folded(name)] = entry
            else:
                raise source.error(f"the official names that begin here never end. Add {END} after them.", number)
        elif line[0] == "!" and get_close_matches(line[:40].upper(), [BEGIN, END], cutoff=0.8):
            raise source.error(f"{quoted(line)} is out of place. Official names go between {BEGIN} and {END}.", number)
        elif line[0] != "#":
            try:
                file.lists.append(_want_list(file, written.lstrip() if line[0] == "(" else written, number))
            except ValueError as fault:
                raise source.error(str(fault), number) from None
            source.check_size(len(file.lists), 0, number)
    return file


def _want_list(file: WantFile, line: str, number: int) -> WantList:
    user = None
    if line[0] == "(":
        user, closed, line = line[1:].partition(")")
        user = user if file.exact_spaces else " ".join(user.split())
        if not closed or "(" in user:
            raise ValueError('the "(" before the user name is not closed. Write (user) item : wants.')
        if not user.strip():
            raise ValueError("the user name is empty. Write (user) item : wants.")
    elif "REQUIRE-USERNAMES" in file.options:
        raise ValueError("no (user) begins this list, as REQUIRE-USERNAMES demands. Is it the rest of the line above?")
    if "#" in line:
        raise ValueError('"#" stands inside a list. Put the comment on a line of its own.')
    if "(" in line or ")" in line:
        raise ValueError("brackets stand inside a list. They may only hold the user name, at the start of the line.")
    if ":" in line:
        head, _, wants = line.partition(":")
        if ":" in wants:
            raise ValueError("this list has two colons. Put each list on a line of its own.")
    elif "REQUIRE-COLONS" in file.options:
        raise ValueError("no colon follows the item, as REQUIRE-COLONS demands. Is it the rest of the line above?")
    else:
        head, *rest = file.words(line) or [""]
        wants = " ".join(rest)
    if len(item := file.words(head)) != 1 or ";" in head or head.isspace():
        found = quoted(head.strip()) if head.strip() else "nothing"
        raise ValueError(f"a list begins with one item, without spaces, but this one begins with {found}.")
    return WantList(number, user, item[0], wants)
