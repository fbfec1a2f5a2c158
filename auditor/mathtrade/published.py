"""A math trade's result as it is published: lines `(U1) A receives (U2) B` under `TRADE LOOPS`, amid other text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from auditor.formats.source import SPACES, MarketFile, quoted
from auditor.formats.wantlist_result import HEADING, LOOPS, SUMMARY, unmarked
from auditor.mathtrade.published_lines import ItemOf, ResultLine, idle_in, items_between_verbs, trade_in
from mechanisms.wording import counted

_END = r"(?i)[\W_]*+Num trades\s*=\s*+(\d{1,12}\b(?![,.]\d))?"


@dataclass
class ResultBlock:
    """What stands under one heading. The heading is empty for the text before, between and after the others."""

    heading: str
    line: int
    announced: int | None = None
    lines: list[ResultLine] = field(default_factory=list)
    idle: dict[int, int] = field(default_factory=dict)
    """The items that are said not to trade, each with its line."""
    unread: dict[int, str] = field(default_factory=dict)
    is_closed: bool = False
    """Whether the summary or the totals follow, so that the block is not cut off."""

    @property
    def is_short(self) -> bool:
        return len(self.lines) < (self.announced or 0)


@dataclass(frozen=True)
class PublishedResult:
    """`trades` are the result. `echoes` state trades again, as the summary does, and must agree with them."""

    trades: list[ResultLine]
    echoes: list[ResultLine]
    main: ResultBlock
    blocks: list[ResultBlock]


def read_result(source: MarketFile, item_of: ItemOf) -> PublishedResult:
    """The trade loops, or the item summary where the loops are hidden, with every trade that stands elsewhere.

    Raises `InputError` if the text holds no result, several that differ, or a trade that cannot be read.
    """

    def pair(line: ResultLine) -> tuple[int | str, ...]:
        return tuple(name.upper() if (item := item_of(name)) is None else item for _, name in line.names[:2])

    blocks = _blocks(source, item_of)
    filled = [block for block in blocks if block.lines or block.announced is not None]
    loops, summaries = ([block for block in filled if block.heading == heading] for heading in (LOOPS, SUMMARY))
    results = loops or summaries or [b for b in blocks if b.lines][:1] or [b for b in blocks if b.heading][:1]
    main = results[0] if results else ResultBlock("", 1)
    trades, echoes, pairs = main.lines.copy(), [], set(map(pair, main.lines))
    differing = [block for block in results if set(map(pair, block.lines)) != pairs]
    for block in blocks:
        for line in block.lines if block is not main else ():
            if not block.heading and pair(line) not in pairs and not _is_of_items(line, item_of):
                continue  # an example, or prose
            if pair(line) in pairs or line.taken_for is not None:
                echoes.append(line)
            else:
                trades.append(line)
                pairs.add(pair(line))
    _refuse_unread(source, blocks, main, pairs, item_of)
    if not results:
        raise source.error(
            'there are no trades in it. A result has the heading TRADE LOOPS, then lines like "(U1) A receives (U2) B".'
        )
    if differing:
        cause = f"a second result begins here, which differs from the one on line {main.line}. Keep only one of them."
        raise source.error(cause, differing[0].line)
    if added := trades[len(main.lines) :]:
        source.notice(f"counted {counted(len(added), 'trade')} from outside the trade loops too.", added[0].line)
    return PublishedResult(trades, echoes, main, blocks)


def _is_of_items(line: ResultLine, item_of: ItemOf) -> bool:
    return line.known(item_of) >= (1 if line.user else 2)


def _refuse_unread(
    source: MarketFile, blocks: list[ResultBlock], main: ResultBlock, pairs: set[tuple[int | str, ...]], item_of: ItemOf
) -> None:
    """Text is passed over unless it may be a trade that the result lacks."""
    mentions = []
    for block in blocks:
        is_empty = block is main and not block.lines and block.announced != 0
        lacks_trades = is_empty or (block.is_short and block.heading and (block is main or block.is_closed))
        suspects = []
        for number, text in block.unread.items():
            sides = items_between_verbs(_with_neighbours(block, number), item_of)
            items = tuple(dict.fromkeys(item for side in sides for item in side))
            is_trade = len(sides) > 1 and len(items) > 1
            is_mention = items in pairs and re.search(r"(?i)\b(?:receives|gets)\b", text)
            if (is_trade and not is_mention) or (lacks_trades and (items or "receives" in text.lower())):
                suspects.append(number)
            elif is_trade:
                mentions.append(number)
        if first := suspects[:1] or (list(block.unread)[:1] if is_empty and block.is_short else []):
            raise source.error(
                f"{quoted(block.unread[first[0]])} may be a trade, but cannot be read as one. Is it cut off? Write it "
                'as "(U1) A receives (U2) B" with nothing else on the line, or remove it.',
                first[0],
            )
    if mentions:
        remark = f"passed over {counted(len(mentions), 'line')} with a remark on a trade of the result. Is that right?"
        source.notice(remark, mentions[0])


def _with_neighbours(block: ResultBlock, number: int) -> str:
    """An unread line, with the unread one before or after it if it is wrapped next to its "receives"."""
    text = unmarked(block.unread[number])
    before = block.unread.get(number - 1, "") if re.match(r"(?i)receives\b", text) else ""
    after = block.unread.get(number + 1, "") if re.search(r"(?i)\breceives(?: \([^()]*+\))?$", text) else ""
    return f"{before} {text} {after}"


def _blocks(source: MarketFile, item_of: ItemOf) -> list[ResultBlock]:
    blocks = [ResultBlock("", 1)]
    for number, text, trade in _unwrapped(source, item_of):
        block = blocks[-1]
        if trade:
            if trade.taken_for and block.heading != SUMMARY and block.lines and not block.lines[-1].taken_for:
                blocks.append(ResultBlock("", number))  # a summary that has lost its heading
            blocks[-1].lines.append(trade)
        elif heading := re.fullmatch(HEADING, bare := unmarked(text)):
            block.is_closed = True
            announced = int(heading[2].replace(",", "")) if heading[2] else None
            blocks.append(ResultBlock(heading[1].upper(), number, announced))
        elif end := re.match(_END, bare):
            block.is_closed = True
            blocks.append(ResultBlock("", number, int(end[1]) if end[1] and (block.heading or block.lines) else None))
        elif (item := idle_in(text, item_of)) is not None:
            block.idle[item] = number
        elif bare:
            block.unread[number] = text
    for block in blocks:
        # "Everyone receives mail" has the form of a trade, but names no user, no item and nothing that is received.
        received = {line.received for line in block.lines}
        block.lines = [line for line in block.lines if line.user or line.known(item_of) or line.item in received]
    return blocks


def _unwrapped(source: MarketFile, item_of: ItemOf) -> Iterator[tuple[int, str, ResultLine | None]]:
    """Each line with its trade. A trade that is wrapped over two or three lines counts as the first of them."""
    lines = [(number, text, trade_in(text, number, item_of)) for number, text in source.lines(SPACES)]
    at = 0
    while at < len(lines):
        (number, text, trade), joined, end = lines[at], lines[at][1], at + 1
        for after, (_, more, other) in enumerate(lines[end : end + 2], end + 1):
            if other and other.known(item_of) > 1:
                break
            whole = trade_in(joined := f"{joined} {unmarked(more)}", number, item_of)
            if whole and whole.known(item_of) == len(whole.names) > (trade.known(item_of) if trade else 0):
                trade, end = whole, after
        yield number, text, trade
        at = end
