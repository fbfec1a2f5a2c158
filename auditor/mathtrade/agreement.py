"""Whether a result's headings, summary and totals agree with its trades. Users ship by the summary."""

from collections.abc import Iterator

from auditor.formats.source import MarketFile, quoted
from auditor.formats.wantlist_result import SUMMARY
from auditor.mathtrade.published import PublishedResult
from auditor.mathtrade.published_lines import ItemOf
from mechanisms.wording import counted


def disagreements(result: PublishedResult, item_of: ItemOf) -> Iterator[tuple[int, str]]:
    """Each line that contradicts the trades, with a sentence that says how."""
    giving = {item: line for line in result.trades if (item := item_of(line.item)) is not None}
    receiving = {item: line for line in result.trades if (item := item_of(line.received)) is not None}
    for line in result.echoes:
        if (item := item_of(line.item)) is not None:
            stated = giving.get(item)
            if stated is None or item_of(stated.received) != item_of(line.received):
                truth = f"for {quoted(stated.received)} on line {stated.line}" if stated else "for nothing in the loops"
                yield line.line, f"{quoted(line.item)} goes for {quoted(line.received)} here, but {truth}."
    for line in (*result.trades, *result.echoes):
        taker = receiving.get(item) if (item := item_of(line.item)) is not None else None
        if line.taken_for and taker and item_of(taker.item) != item_of(line.taken_for):
            truth = f"{quoted(taker.item)} receives it on line {taker.line}"
            yield line.line, f"{quoted(line.item)} is sent to {quoted(line.taken_for)} here, but {truth}."
    for block in result.blocks:
        for item, number in block.idle.items():
            if stated := giving.get(item):
                yield number, f"{quoted(stated.item)} does not trade here, but it does on line {stated.line}."
        if block.heading == SUMMARY and block is not result.main and block.is_closed and block.announced is not None:
            listed = {item_of(line.item) for line in block.lines} | block.idle.keys()
            if left_out := [line for item, line in giving.items() if item not in listed]:
                first = f"{quoted(left_out[0].item)} (line {left_out[0].line})"
                yield block.line, f"the summary leaves out {counted(len(left_out), 'trade')}, first that of {first}."
    if short := next((block for block in result.blocks if (block.announced or 0) > len(result.trades)), None):
        cut = "" if result.main.is_closed else " The file seems to be cut off: copy the whole result."
        yield (
            short.line,
            f"{counted(short.announced or 0, 'trade')} announced here, but {len(result.trades):,} listed.{cut}",
        )


def notice_counts(source: MarketFile, result: PublishedResult) -> None:
    """Say where a count is wrong in a way that hides no trade."""
    main, last = result.main, result.blocks[-1]
    if main.heading and main.announced is not None and main.announced < len(main.lines):
        source.notice(f"{counted(main.announced, 'trade')} announced here, but {len(main.lines):,} listed.", main.line)
    if last is not main and last.heading == SUMMARY and last.is_short:
        source.notice("this summary seems to be cut off, so only its first lines were checked.", last.line)
