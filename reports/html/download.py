"""Markets as files that download from the page itself, with no script and no server."""

import base64
import gzip
from dataclasses import dataclass

from mechanisms.market import Market
from reports.stored import json_text

_MOST_PLAIN = 100_000
_MOST_FREE = 4000  # large markets must not use up the little that small ones need


@dataclass(frozen=True)
class Download:
    """A `data:` address."""

    address: str
    compressed: bool


class Downloads:
    """Hands out downloads until they would take more than `room` bytes of the page together."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._made: dict[Market, Download] = {}

    def of(self, market: Market) -> Download | None:
        """None where the market is left to `audit.json`."""
        if market not in self._made:
            self._made[market] = _download(market)
        download = self._made[market]
        cost = len(download.address) if len(download.address) > _MOST_FREE else 0
        if cost > self._room:
            return None
        self._room -= cost
        return download


def _download(market: Market) -> Download:
    content = (json_text(market.to_json()) + "\n").encode()
    compressed = len(content) > _MOST_PLAIN
    kind, content = ("gzip", gzip.compress(content, 6, mtime=0)) if compressed else ("json", content)
    return Download(f"data:application/{kind};base64,{base64.b64encode(content).decode()}", compressed)
