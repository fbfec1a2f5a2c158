"""The exact searches: the dynamic optimum, and z3's proofs about `static`."""

import time
from collections.abc import Iterator

from auditor import symbolic
from auditor.formats import read_market
from benchmarks.speed.meters import isolated, timed
from benchmarks.speed.rows import Inputs, Row, absent, duration
from mechanisms import Declined, Market, StaticRule, lookup, welfare
from strategies.families import claim_3_2
from strategies.kinds import KINDS
from strategies.scopes import Scope

PROOFS = [Scope(6), Scope(4, 5)]


def _by_optimal(market: Market) -> tuple[float, int | None]:
    """The seconds, with the libraries that it loads, and the optimum unless it declines."""

    def optimum() -> int | None:
        try:
            return welfare(lookup("optimal")(market))
        except Declined:
            return None

    return timed(optimum)


def _optimal_row(work: str, market: Market, limit: int) -> Row:
    seconds, optimum = isolated(_by_optimal, market)[0]
    outcome = "declined" if optimum is None else f"welfare {optimum} proved"
    return Row(work, f"{duration(seconds)}, {outcome}", "", f"{limit} s", optimum is not None and seconds <= limit)


def optimal(inputs: Inputs) -> Iterator[Row]:
    yield _optimal_row("`optimal` on Claim 3.2 at l=8", claim_3_2(8), 1)
    for name, limit in ("random-20.json", 3), ("random-30.json", 60):
        file, work = inputs.data / "markets" / name, f"`optimal` on `{name}`"
        yield (
            _optimal_row(work, read_market(file).market, limit) if file.is_file() else absent(work, f"{limit} s", file)
        )


def proofs(_: Inputs) -> Iterator[Row]:
    for scope in PROOFS:
        began = time.process_time()
        found = {symbolic.search(StaticRule(), scope, tuple(KINDS), True, a, None).status for a in range(scope.agents)}
        seconds = time.process_time() - began
        yield Row(
            f"z3 on `static`'s rule, {scope}, every liar and misreport kind, 1 core",
            f"{duration(seconds)} of CPU, {' and '.join(sorted(found))}",
            "",
            "proved in a minute",
            found == {"proved"} and seconds <= 60,
        )
