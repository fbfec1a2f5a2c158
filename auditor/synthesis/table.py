"""A mechanism as a table of markets and executions."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from auditor.synthesis.domain import Domain
from mechanisms.errors import Declined, InputError
from mechanisms.execution import FrozenExecution, freeze
from mechanisms.market import Market
from mechanisms.setting import Setting
from strategies.scopes import Scope


@dataclass(frozen=True)
class Table:
    """An execution for every market of a domain. If `trimmed`, markets that trim to the same one share its row."""

    domain: Domain
    trimmed: bool
    rows: Mapping[int, FrozenExecution]

    def __call__(self, market: Market) -> FrozenExecution:
        """The market's execution. Raises `Declined` off the domain."""
        try:
            packed = self.domain.codec.pack(market)
        except KeyError:
            packed = None
        if packed is None or packed not in self.domain:
            raise Declined(f"this table speaks only for {self.domain}")
        return self.rows[self.domain.codec.trim(packed) if self.trimmed else packed]

    def dumps(self) -> str:
        """The table as JSON, one row to a line."""
        unpack = self.domain.codec.unpack
        head = json.dumps(
            {"generator": "swapaudit", "format": 1, "domain": self.domain.to_json(), "trimmed": self.trimmed}
        )
        rows = (json.dumps({"market": unpack(key).to_json(), "cycles": cycles}) for key, cycles in self.rows.items())
        return head[:-1] + ', "rows": [\n' + ",\n".join(rows) + "\n]}\n"

    @classmethod
    def load(cls, path: Path) -> "Table":
        """The table that `dumps` wrote to a file."""
        try:
            data = json.loads(path.read_text(encoding="utf-8"))
            stated = data["domain"]
            setting = Setting.parse(stated.get("setting", "none"))
            if "markets" in stated:
                domain = Domain([_market(market) for market in stated["markets"]], stated["hidden"], setting=setting)
            else:
                domain = Domain.of_scope(Scope(stated["agents"], stated["items"]), setting=setting)
            rows = {domain.codec.pack(_market(row["market"])): freeze(row["cycles"]) for row in data["rows"]}
            return cls(domain, data["trimmed"], rows)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            cause = error.strerror if isinstance(error, OSError) else f"{type(error).__name__}: {error}"
            raise InputError(f"{path}: cannot read the table ({cause}). Run swapaudit synthesize again.") from None


def _market(data: Any) -> Market:
    owns, wants = ({agent: sets[side] for agent, sets in data["agents"].items()} for side in ("owns", "wants"))
    return Market(owns, wants)
