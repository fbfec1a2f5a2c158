"""The few lies that stand for all lies inside a domain.

Any lie is a hiding followed by a faking. Hiding never pays if hiding one edge never does. Faking pays only where the
faked edges go unused; and if hiding never pays, the agent most tempted is the one that truly has only the used edges.
"""

from collections.abc import Collection, Iterator

from auditor.synthesis.codec import bits, subsets
from auditor.synthesis.domain import Domain
from strategies.kinds import KINDS


class DomainLies:
    """Lies of the given kinds between the packed markets of a domain."""

    def __init__(self, domain: Domain, kinds: Collection[str]) -> None:
        self.domain = domain
        inside = [KINDS[name] for name in domain.kinds_inside(kinds)]
        self.hidable: int = sum(getattr(domain.codec, kind.side) for kind in inside if not kind.adds)
        self.fakable: int = sum(getattr(domain.codec, kind.side) for kind in inside if kind.adds)

    @property
    def survive_trimming(self) -> bool:
        """Whether the lies between trimmed markets stand for all: else they depend on which markets are given."""
        return not self.fakable & ~self.hidable

    def hidings(self, truth: int, agent: int) -> Iterator[int]:
        """The markets that the agent reports by hiding one edge."""
        return (truth ^ edge for edge in bits(truth & self.hidable & self.domain.codec.reports[agent]))

    def tempted(self, report: int, agent: int, used: int) -> list[int]:
        """True markets from which the agent can fake its way to `report`, uncaught if only those edges are used."""
        unused = report & self.fakable & self.domain.codec.reports[agent] & ~used
        least = report & ~(unused & self.hidable)
        if not unused & ~self.hidable:
            return [least] if unused else []
        truths = (least ^ faked for faked in subsets(unused & ~self.hidable))
        return [truth for truth in truths if truth != report and truth in self.domain]
