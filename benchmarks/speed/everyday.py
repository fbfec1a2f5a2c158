"""Audits as a user starts them: the whole command, with its default budget."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from typing import Any

from benchmarks.speed.meters import timed
from benchmarks.speed.programs import SWAPAUDIT
from benchmarks.speed.rows import Inputs, Row, absent, duration
from mechanisms.wording import listed


def _audited(*words: str) -> tuple[float, list[dict[str, Any]]]:
    with tempfile.TemporaryDirectory() as out:
        command = [*SWAPAUDIT, "audit", *words, "--json", "--out", out]
        seconds, done = timed(lambda: subprocess.run(command, capture_output=True, check=True))
    return seconds, json.loads(done.stdout)["mechanisms"]


def built_ins(_: Inputs) -> Iterator[Row]:
    seconds, records = _audited()
    cut = [record["name"] for record in records if record["cut_short"]]
    calls = sum(record["calls"] for record in records)
    yield Row(
        f"`swapaudit audit`, all {len(records)} built-ins",
        f"{duration(seconds)}, {calls:,} calls; cut short: {listed(cut, most=10) or 'none'}",
        "",
        "60 s, none cut short",
        seconds <= 60 and not cut,
    )


def misreports(inputs: Inputs) -> Iterator[Row]:
    file = inputs.data / "wantlists/BR2024May.txt"
    work, target = f"`swapaudit audit static` on `{file.name}`, users pooled, whole process", "250 misreports a second"
    if not file.is_file():
        yield absent(work, target, file)
        return
    seconds, [record] = _audited("static", "--market", str(file), "--pool-users")
    [result] = [result for result in record["results"] if result["property"] == "strategyproof"]
    lies = sum(evidence["misreports"] for evidence in result["evidence"])
    yield Row(
        work,
        f"{lies:,} misreports in {duration(seconds)}: {lies / seconds:.0f} a second",
        "",
        target,
        lies >= 250 * seconds,
    )
