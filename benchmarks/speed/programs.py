"""Whole processes, from start to exit."""

import json
import re
import shutil
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.speed.meters import output, taking_turns
from benchmarks.speed.rows import Inputs, Row, absent, duration

SWAPAUDIT = [sys.executable, "-m", "auditor"]
_TRADES = r"TRADE LOOPS \((\d+) total trades\)"


def run(inputs: Inputs) -> Iterator[Row]:
    jar = inputs.trademaximizer
    for file in (inputs.data / "wantlists" / name for name in ("ask.txt", "xmas.txt")):
        work, target = f"`swapaudit run static` on `{file.name}`, whole process", "no slower"
        if not file.is_file():
            yield absent(work, target, file)
            continue
        run_ours = partial(output, [*SWAPAUDIT, "run", "static", "--market", str(file), "--json"])
        if not jar or not shutil.which("java"):
            [(ours, printed)] = taking_turns(run_ours)
            missing = "java is absent" if jar else "TradeMaximizer is absent (see --trademaximizer)"
            trades = json.loads(printed)["welfare"]
            yield Row(work, f"{duration(ours)}, {trades} trades", f"not measured: {missing}", target, None)
            continue
        run_theirs = partial(output, ["java", "-jar", str(jar)], file.read_bytes())
        (ours, printed), (theirs, told) = taking_turns(run_ours, run_theirs)
        trades = json.loads(printed)["welfare"]
        [release], [their_trades] = re.findall(r"TradeMaximizer Version (\S+)", told), re.findall(_TRADES, told)
        yield Row(
            work,
            f"{duration(ours)}, {trades} trades",
            f"TradeMaximizer {release}: {duration(theirs)}, {their_trades} trades",
            target,
            ours <= theirs and trades == int(their_trades),
        )


def help_page(_: Inputs) -> Iterator[Row]:
    (ours, _page), (bare, _nothing) = taking_turns(
        partial(output, [*SWAPAUDIT, "--help"]), partial(output, [sys.executable, "-c", ""])
    )
    yield Row("`swapaudit --help`", duration(ours), f"Python doing nothing: {duration(bare)}", "0.3 s", ours <= 0.3)
