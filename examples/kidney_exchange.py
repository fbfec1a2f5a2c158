"""kep_solver (`pip install kep_solver`) as a program that swapaudit can audit, with cycles of at most 3.

    swapaudit audit --command "python examples/kidney_exchange.py" --setting one-each,no-retrading,max-cycle=3

Each owned item becomes a pair: the item is the donor, and the recipient is compatible with every item that the owner
wants. An agent with several items is thus a hospital with several pairs. The pairs are entered in the order of their
agents' names, then their items'. The one objective is the number of transplants, and there are no chains.
"""

import json
import sys

try:
    from kep_solver.entities import Donor, Instance, Transplant
    from kep_solver.model import TransplantCount
    from kep_solver.programme import Programme
except ImportError as error:
    sys.exit(f"{error}. Run this with a Python that has kep_solver 4: pip install kep_solver")

Agents = dict[str, dict[str, list[str]]]
Cycle = list[tuple[str, str]]


def pool(agents: Agents, pairs: list[tuple[str, str]]) -> Instance:
    """Numbers stand for the names, which kep_solver would put into the names of its constraints."""
    instance = Instance()
    donors = {}
    for number, (_, item) in enumerate(pairs):
        donor = donors[item] = Donor(str(number))
        donor.recipient = instance.recipient(str(number))
        donor.recipient.addDonor(donor)
        instance.addDonor(donor)
    for agent, item in pairs:
        for want in sorted(donors.keys() & agents[agent]["wants"]):
            instance.addTransplant(Transplant(donors[want], donors[item].recipient, 1))
    return instance


def answer(agents: Agents) -> list[Cycle] | dict[str, str]:
    pairs = [(agent, item) for agent in sorted(agents) for item in sorted(agents[agent]["owns"])]
    if len({item for _, item in pairs}) < len(pairs):
        return {"declined": "an item has several owners"}
    programme = Programme([TransplantCount()], maxCycleLength=3, maxChainLength=0, description="most transplants")
    solution, _ = programme.solve_single(pool(agents, pairs))
    # kep_solver lists each giver before its receiver, and a cycle lists each receiver before its giver.
    return [
        [(pairs[int(to.id)][0], pairs[int(donor.id)][1]) for donor, to in reversed(chosen.exchange.transplantPairs())]
        for chosen in solution.selected
    ]


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line)["agents"])), flush=True)
