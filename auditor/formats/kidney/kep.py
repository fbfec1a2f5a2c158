"""kep_solver's pools as a market, whichever kind of file they come from.

A recipient is an agent, and its donors together are its one item, since only one of them gives.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass

from auditor.formats.kidney.numbers import is_weight
from auditor.formats.kidney.pool import tell_of_altruists, with_chains
from auditor.formats.source import MarketFile, Place, quoted
from mechanisms.market import Market
from mechanisms.wording import counted, listed


@dataclass(frozen=True)
class DonorEntry:
    """A donor as the file has it. `place` is a function because a line in JSON takes a search to find."""

    name: str
    paired: list[str]
    matches: list[str]
    place: Callable[[], Place]


class KepPool:
    """Gathers a file's donors and recipients, and what the market will leave out."""

    def __init__(self, source: MarketFile) -> None:
        self.source = source
        self.recipients: set[str] = set()
        self.unread: dict[str, None] = {}
        """The names of fields that are not read, in the file's order."""
        self._donors: dict[str, DonorEntry] = {}
        self._has_scores = False

    def add(self, donor: DonorEntry) -> None:
        name = quoted(donor.name)
        if donor.name in self._donors:
            raise self.source.error(f"donor {name} comes twice. Merge the two or rename one.", donor.place())
        if len(donor.paired) > 1:
            cause = f"donor {name} is paired with {len(donor.paired):,} recipients. kep_solver allows one at most."
            raise self.source.error(cause, donor.place())
        self._donors[donor.name] = donor

    def note_score(self, score: str) -> bool:
        """Tells whether it is a number."""
        if not is_weight(score):
            return False
        self._has_scores |= float(score) != 1
        return True

    def market(self) -> Market:
        donors = self._donors.values()
        if not donors:
            raise self.source.error("the pool has no donor.")
        paired: dict[str, list[str]] = {}
        for donor in donors:
            self.recipients.update(donor.paired, donor.matches)
            for recipient in donor.paired:
                paired.setdefault(recipient, []).append(donor.name)
        owns: dict[str, list[str]] = {recipient: [] for recipient in self.recipients}
        items = set(self._donors)
        for recipient, names in sorted(paired.items()):
            owns[recipient] = names if len(names) == 1 else [_unused(" or ".join(sorted(names)), items)]
            items.update(owns[recipient])
        wants: dict[str, set[str]] = {recipient: set() for recipient in self.recipients}
        altruists: dict[str, None] = {}
        for donor in donors:
            agent = donor.paired[0] if donor.paired else _unused(f"altruist {donor.name}", owns)
            if not donor.paired:
                owns[agent], altruists[agent] = [donor.name], None
            for recipient in donor.matches:
                if recipient != agent:
                    wants[recipient].add(owns[agent][0])
        market = with_chains(self.source, owns, wants, altruists)
        self._tell_of_recipients(paired)
        tell_of_altruists(self.source, market, altruists)
        self._tell_of_fields()
        return market

    def _tell_of_recipients(self, paired: dict[str, list[str]]) -> None:
        donors = self._donors.values()
        kinds = {
            "with several donors": (
                {recipient for recipient, names in paired.items() if len(names) > 1},
                "Only one of a recipient's donors gives, so together they are one item, wanted by all who match any.",
            ),
            "with no donor": (self.recipients - paired.keys(), "A recipient who owns nothing cannot trade."),
            "whom their own donor matches": (
                {recipient for donor in donors for recipient in donor.paired if recipient in donor.matches},
                "Such a match is left out, since nobody wants their own item.",
            ),
        }
        for kind, (names, meaning) in kinds.items():
            if names:
                shown = listed(map(quoted, sorted(names)), most=4)
                self.source.notice(f"{counted(len(names), 'recipient')} {kind} ({shown}). {meaning}")
        if repeats := sum(len(donor.matches) - len(set(donor.matches)) for donor in donors):
            self.source.notice(f"dropped {repeats:,} repeated {'match' if repeats == 1 else 'matches'}.")

    def _tell_of_fields(self) -> None:
        if self._has_scores:
            self.source.notice("scores are left out: every match is one want.")
        if self.unread:
            remark = f"these fields are left out: {listed(map(quoted, self.unread), most=12)}."
            if "arrival" in self.unread:
                remark += " So everybody is in the pool at once, and no transplant fails."
            self.source.notice(remark)


def _unused(name: str, taken: Container[str]) -> str:
    """A made-up name, with primes after it if the file has that name too."""
    while name in taken:
        name += "'"
    return name
