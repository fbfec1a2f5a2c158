"""A math trade's result as it is published: lines `(U1) A receives (U2) B` under `TRADE LOOPS`, amid other text."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from auditor.formats.source import MarketFile
from mechanisms.wording import counted

# Compiled at first use, since every want-list file is asked whether it is a result and hardly any is.
_SIDE = r"(?:\(([^()]*+)\)\s*+)?+([^\s()]++)(?:\s*+\(([^()]*+)\))?"  # SORT-BY-ITEM puts the user last
_RECEIPT = rf"(?i){_SIDE}\s++receives\s++{_SIDE}(\s++and sends to\b.*)?"
_HEADING = r"(?i)[\W_]*+(TRADE LOOPS|ITEM SUMMARY)[\s*_]*+(?:\((\d[\d,]{0,11})[^()]*+\))?[\W_]*+"
_END = r"(?i)Num trades\s*="
_MARKUP = r"(?i)^[>\s]+|`+|\[/?(?:[bciqu]|code|quote|size|color|font)(?:=[^\]]{0,99})?\]|</?(?:pre|code|br|p|b|tt) ?/?>"
_LINES_SAMPLED = 200


@dataclass(frozen=True)
class ResultLine:
    """`user` gives `item` and receives `received`, which was `giver`'s. The users are None where none is printed."""

    line: int
    user: str | None
    item: str
    giver: str | None
    received: str


@dataclass
class ResultBlock:
    """The trades under one heading."""

    heading: str
    line: int
    announced: int | None = None
    lines: list[ResultLine] = field(default_factory=list)
    is_closed: bool = False
    """Whether the summary or the totals follow, so that the block is not cut off."""

    def pairs(self) -> set[tuple[str, str]]:
        return {(line.item.upper(), line.received.upper()) for line in self.lines}


def is_result(text: str) -> bool:
    """Whether a text has a heading of a result, or mostly a result's lines.

    >>> is_result("Results!\\nTRADE LOOPS (0 total trades):"), is_result("# TRADE LOOPS follow\\nA : B")
    (True, False)
    """
    if not any(mark in text for mark in ("TRADE LOOPS", "ITEM SUMMARY", " receives ")):
        return False
    lines = [_unmarked(line) for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    if any(re.fullmatch(_HEADING, line) for line in lines):
        return True
    return 2 * sum(bool(re.fullmatch(_RECEIPT, line)) for line in lines[:_LINES_SAMPLED]) > len(lines[:_LINES_SAMPLED])


def read_result(source: MarketFile, is_item: Callable[[str], bool]) -> ResultBlock:
    """The trade loops, or the item summary where the loops are hidden. `is_item` helps to tell trades from prose.

    Raises `InputError` if the text holds no result, or several that differ.
    """
    blocks = [block for block in _blocks(source, is_item) if block.lines or block.announced is not None]
    loops, summaries = ([b for b in blocks if b.heading == heading] for heading in ("TRADE LOOPS", "ITEM SUMMARY"))
    results = loops or summaries or blocks
    if not results:
        for number, line in source.lines():
            if re.fullmatch(_HEADING, _unmarked(line)):
                return ResultBlock("TRADE LOOPS", number)
        raise source.error(
            'there are no trades in it. A result has the heading TRADE LOOPS, then lines like "(U1) A receives (U2) B".'
        )
    first = results[0]
    if other := next((block for block in results if block.pairs() != first.pairs()), None):
        raise source.error(
            f"a second result begins here, which differs from the one on line {first.line}. Keep only one of them.",
            other.line,
        )
    if loops and (odd := next((b for b in summaries if b.is_closed and b.pairs() != first.pairs()), None)):
        source.notice("this summary does not agree with the trade loops. Only the loops were checked.", odd.line)
    return first


def _blocks(source: MarketFile, is_item: Callable[[str], bool]) -> list[ResultBlock]:
    blocks, passed_over = [ResultBlock("", 1)], []
    for number, line in source.lines():
        bare = _unmarked(line)
        if heading := re.fullmatch(_HEADING, bare):
            blocks[-1].is_closed = True
            announced = int(heading[2].replace(",", "")) if heading[2] else None
            blocks.append(ResultBlock(heading[1].upper(), number, announced))
        elif re.match(_END, bare):
            blocks[-1].is_closed = True
            blocks.append(ResultBlock("", number))
        else:
            # A name may itself look like markup, so the line as it stands is tried first.
            match = re.fullmatch(_RECEIPT, line)
            if not (match and is_item(match[2]) and is_item(match[5])):
                match = re.fullmatch(_RECEIPT, bare)
            if match:
                if match[7] and blocks[-1].heading != "ITEM SUMMARY":
                    blocks.append(ResultBlock("ITEM SUMMARY", number))
                user, giver = match[1] or match[3], match[4] or match[6]
                blocks[-1].lines.append(ResultLine(number, user, match[2], giver, match[5]))
            elif blocks[-1].heading == "TRADE LOOPS" and (start := re.match(_RECEIPT, bare)) and is_item(start[2]):
                passed_over.append(number)
    if passed_over:
        remark = f"passed over {counted(len(passed_over), 'line')} with other text after a trade. Is that right?"
        source.notice(remark, passed_over[0])
    for block in blocks:
        # "Everyone receives mail" has the form of a trade, but names no user, no item and nothing that is received.
        received = {line.received for line in block.lines}
        block.lines = [
            line
            for line in block.lines
            if line.user or is_item(line.item) or is_item(line.received) or line.item in received
        ]
    return blocks


def _unmarked(line: str) -> str:
    """A line without a forum's quote marks and tags."""
    return re.sub(_MARKUP, "", line.replace("&nbsp;", " ")).strip()
