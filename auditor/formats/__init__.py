"""Market files: JSON, tables in CSV, TSV or xlsx, TradeMaximizer want lists, and kidney pools."""

import os
from dataclasses import dataclass

from auditor.formats import delimited, kidney, market_json, wantlist, xlsx
from auditor.formats.lookalikes import refuse_lookalikes
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile
from mechanisms.errors import InputError
from mechanisms.market import Market
from mechanisms.wording import unknown

__all__ = ["FORMATS", "Reading", "read_market"]

# Those with the plainest marks come first, and a binary format before any that asks for the text.
FORMATS: dict[str, Reader] = {
    reader.name: reader
    for reader in (
        xlsx.XLSX,
        kidney.KEP_JSON,
        market_json.JSON,
        kidney.KEP_XML,
        kidney.WMD,
        delimited.TSV,
        delimited.CSV,
        kidney.EDGES,
        wantlist.WANTLIST,
    )
}


@dataclass(frozen=True)
class Reading:
    """A file's market, the name of its format, and what its user should be told about how it was read."""

    market: Market
    format: str
    notices: tuple[str, ...]


def read_market(path: str | os.PathLike[str], *, format: str | None = None, pool_users: bool = False) -> Reading:
    """Read a market file, in the format that its content shows unless `format` names one. Raises `InputError`.

    Parameters:
        path: the file.
        format: one of the names in `FORMATS`, such as "csv".
        pool_users: make each user of a want list one agent, where by default each item's list is one.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "club.csv")
    ...     _ = file.write_text("agent,owns,wants\\nAna,Dune,Emma\\nBo,Emma,Dune")
    ...     reading = read_market(file)
    >>> reading.format, reading.market.agents, reading.notices
    ('csv', ('Ana', 'Bo'), ())
    """
    if format is not None and format not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    source = MarketFile.load(path)
    refuse_lookalikes(source)
    reader = _likeliest(source) if format is None else FORMATS[format]
    read = reader.read_pooled if pool_users else reader.read
    if read is None:
        raise source.error(f"--pool-users needs a want list with users, and this file is {reader.name}. Leave it out.")
    return Reading(read(source), reader.name, tuple(source.notices))


def refuse_other_markets(source: MarketFile) -> None:
    """Raise `InputError` if a file that should hold want lists is of another known kind, and say which."""
    refuse_lookalikes(source)
    if xlsx.XLSX.likeness(source) is Likeness.NONE and wantlist.has_mark(source):
        return
    for reader in FORMATS.values():
        likeness = Likeness.NONE if reader is wantlist.WANTLIST else reader.likeness(source)
        if likeness is Likeness.CERTAIN or (
            likeness is Likeness.GOOD and wantlist.WANTLIST.likeness(source) < likeness
        ):
            advice = " If it is want lists, put a colon after each list's item." if reader is kidney.EDGES else ""
            raise source.error(
                f"this is {reader.kind}, not a math trade's want lists. Give it to `swapaudit run` or `swapaudit "
                f"audit`, with --market.{advice}"
            )


def _likeliest(source: MarketFile) -> Reader:
    """The file's name only settles a tie."""
    scores = {}
    for name, reader in FORMATS.items():
        likeness = reader.likeness(source)
        if likeness is Likeness.CERTAIN:
            return reader
        scores[name] = likeness, source.name.lower().endswith(f".{name}")
    best = max(scores, key=scores.__getitem__)
    if not any(scores[best]):
        raise source.error(
            "cannot tell the format. Expected market JSON, a want list, a kidney pool, or a table with the "
            f"columns agent, owns and wants. If it is one of them, say which with --format: {', '.join(FORMATS)}."
        )
    return FORMATS[best]
