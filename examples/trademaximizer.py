"""TradeMaximizer (github.com/chrisokasaki/TradeMaximizer) as a program that swapaudit can audit. It needs Java.

    swapaudit audit --command "python examples/trademaximizer.py path/to/tm.jar"

Each owned item becomes one want list, which holds all its owner's wants. The lists are in the order of their agents'
names, then their items'; the wants in the order of their names. No option is set, so there are no priorities.
Every item exists once, so nobody can receive one twice, and no dummies are needed; a market with copies is declined.

This serves to audit the program in the paper's model. A real want-list file has dummies and priorities, which that
model lacks, and needs no adapter: `swapaudit mathtrade audit WANTS --command "java -jar path/to/tm.jar"`.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

Agents = dict[str, dict[str, list[str]]]
Cycle = list[tuple[str, str]]

QUICK_START = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"]
TRADE = re.compile(r"\(U\d+\) I(\d+) +receives \(U\d+\) I(\d+)")


def want_lists(agents: Agents, offers: list[tuple[str, str]]) -> str:
    """Numbers stand for the names, since TradeMaximizer ignores case and gives many signs a meaning."""
    users = {agent: number for number, agent in enumerate(sorted(agents))}
    items = {item: number for number, (_, item) in enumerate(offers)}
    lines = []
    for agent, item in offers:
        wants = [f"I{items[want]}" for want in sorted(agents[agent]["wants"]) if want in items]
        lines.append(f"(U{users[agent]}) I{items[item]} : {' '.join(wants)}\n")
    return "".join(lines)


def trade_loops(output: str, offers: list[tuple[str, str]]) -> list[Cycle]:
    """A loop lists each receiver just before the one who gives to it, as a cycle does."""
    block = re.search(r"^TRADE LOOPS \((\d+) total trades\):$(.*)^ITEM SUMMARY", output, re.MULTILINE | re.DOTALL)
    if block is None:
        raise RuntimeError(f"TradeMaximizer printed no trade loops:\n{output}")
    loops = [TRADE.findall(loop) for loop in block[2].split("\n\n")]
    if sum(map(len, loops)) != int(block[1]):
        raise RuntimeError(f"TradeMaximizer's trade loops are not in the form that this adapter knows:\n{output}")
    return [[(offers[int(given)][0], offers[int(got)][1]) for given, got in loop] for loop in loops if loop]


def answer(agents: Agents, jar: str) -> list[Cycle] | dict[str, str]:
    offers = [(agent, item) for agent in sorted(agents) for item in sorted(agents[agent]["owns"])]
    if len({item for _, item in offers}) < len(offers):
        return {"declined": "an item has several owners"}
    command = ["java", *QUICK_START, "-jar", jar]
    run = subprocess.run(command, input=want_lists(agents, offers), stdout=subprocess.PIPE, text=True, check=True)
    return trade_loops(run.stdout, offers)


def main() -> None:
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit("Give the path of TradeMaximizer's jar: python trademaximizer.py path/to/tm.jar")
    if shutil.which("java") is None:
        sys.exit("TradeMaximizer needs Java, and there is no `java` on the PATH.")
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line)["agents"], sys.argv[1])), flush=True)


if __name__ == "__main__":
    main()
