"""What an agent tells the mechanism in place of the truth, and what that earns it (Section 3.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mechanisms.execution import utility
from mechanisms.itemset import ItemSet
from mechanisms.lottery import Lottery
from mechanisms.market import Market


@dataclass(frozen=True, init=False)
class Misreport:
    """What one agent tells the mechanism in place of the truth.

    Parameters:
        agent: Who lies.
        owns: The items that it says it owns.
        wants: The items that it says it wants.
        account: The name that it reports under, which is its own unless it opens a second account.

    >>> Misreport("a", owns=["x"], wants=["y"]).applied(Market({"a": ["x"]}, {"a": ["y", "z"]}))
    Market(owns={'a': ['x']}, wants={'a': ['y']})
    """

    agent: str
    owns: ItemSet
    wants: ItemSet
    account: str

    def __init__(self, agent: str, owns: Iterable[str], wants: Iterable[str], account: str | None = None) -> None:
        vars(self).update(
            agent=agent, owns=ItemSet(owns), wants=ItemSet(wants), account=agent if account is None else account
        )

    def applied(self, market: Market) -> Market:
        """The market as the mechanism sees it after this misreport."""
        return market.with_report(self.account, self.owns, self.wants)


def reported(market: Market, misreports: Iterable[Misreport]) -> Market:
    """The market as the mechanism sees it after all the misreports."""
    for misreport in misreports:
        market = misreport.applied(market)
    return market


def expected_utility(market: Market, answer: Lottery, agent: str, misreports: Sequence[Misreport] = ()) -> Fraction:
    """The agent's expected utility by its true sets, over all the accounts that it reports under."""
    aliases = {lie.account for lie in misreports if lie.agent == agent != lie.account}
    if not aliases:
        return answer.expected(lambda execution: utility(market, execution, agent))
    return answer.expected(
        lambda execution: utility(
            market, [[(agent if name in aliases else name, item) for name, item in cycle] for cycle in execution], agent
        )
    )
