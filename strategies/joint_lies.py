"""Where two liars can gain though neither can alone: each does the other a favour that costs it nothing."""

from dataclasses import dataclass

from mechanisms.market import Market
from mechanisms.misreport import Misreport
from strategies.lies import Deviation
from strategies.names import agent_names, item_names


@dataclass(frozen=True)
class Favour:
    """In this market the lie leaves the liar no worse off, and `taker` better off."""

    market: Market
    lie: Misreport
    taker: str

    @property
    def upwards(self) -> bool:
        return self.lie.agent < self.taker


def exchanged(first: Favour, second: Favour) -> tuple[Market, Deviation]:
    """Two markets side by side, joined at the two agents, with both lies. One favour goes upwards, the other not.

    Each market keeps the order of its names, on which its favour may depend.
    """
    favours = first, second
    places: list[dict[str, int]] = [{}, {}]
    count = 0
    for section in range(3):  # before the first of the two agents, between them, and after the second
        for favour, place in zip(favours, places, strict=True):
            pair = sorted([favour.lie.agent, favour.taker])
            for agent in favour.market.agents:
                if agent not in pair and sum(agent > anchor for anchor in pair) == section:
                    place[agent], count = count, count + 1
        for favour, place in zip(favours if section < 2 else (), places, strict=False):
            place[sorted([favour.lie.agent, favour.taker])[section]] = count
        count += section < 2
    agents = agent_names(count)
    old = [
        (side, item) for side, f in enumerate(favours) for item in sorted({*f.market.items, *f.lie.owns, *f.lie.wants})
    ]
    items = dict(zip(old, item_names(len(old)), strict=True))

    def joined(markets: tuple[Market, Market]) -> Market:
        owns: dict[str, list[str]] = {agent: [] for agent in agents}
        wants: dict[str, list[str]] = {agent: [] for agent in agents}
        for side, market in enumerate(markets):
            for agent, place in places[side].items():
                owns[agents[place]] += [items[side, item] for item in market.owns[agent]]
                wants[agents[place]] += [items[side, item] for item in market.wants[agent]]
        return Market(owns, wants)

    told = joined((first.lie.applied(first.market), second.lie.applied(second.market)))
    liars = sorted(agents[place[favour.lie.agent]] for favour, place in zip(favours, places, strict=True))
    return joined((first.market, second.market)), tuple(Misreport(a, told.owns[a], told.wants[a]) for a in liars)
