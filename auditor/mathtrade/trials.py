"""Try one user's lies on the audited program: choose among them, shrink them, and confirm them."""

from collections.abc import Iterable
from dataclasses import dataclass

from auditor.formats.wantlist_rules import User
from auditor.mathtrade.answers import Answers, TradeAnswer
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.lies import Hiding, UserLies, shrunk
from auditor.mathtrade.records import changed_lines, receipts_of
from auditor.mathtrade.rewriting import Rewriter
from auditor.targets.program import ProgramFailed
from reports.mathtrade.record import Gain, LieKind, UserOutcome, UserRecord

_SMALL = 100
_SOLVES_TO_SHRINK = 300
_QUICK_RUNS_TO_SHRINK = 40


@dataclass(frozen=True)
class Baseline:
    """What all users' trials share."""

    clearing: Clearing
    rewriter: Rewriter
    answers: Answers
    truthful: TradeAnswer

    @property
    def is_small(self) -> bool:
        """With so few lists, runs are taken to be quick, and a random program may well repeat itself by chance."""
        return len(self.clearing.trade.lists) <= _SMALL


class UserTrial:
    """All that is known of one user. A gain is kept only once the program has given it, and given it again."""

    def __init__(self, baseline: Baseline, user: User) -> None:
        self._baseline, self._clearing, self._answers = baseline, baseline.clearing, baseline.answers
        self._is_small = baseline.is_small
        self.user, self.truth = user, self._count(baseline.truthful, user)
        self.span: tuple[int, int] | None = None
        """The fewest and the most items among the best trades."""
        self.promise = 0
        """Higher for a user who gets more in other best trades, or in trades that are nearly as large."""
        self.outcome: UserOutcome = "untried"
        self.gain: Gain | None = None
        self.failure = ""
        self._shrunk: Gain | None = None
        self._hiding: Hiding = frozenset()
        self._uncut: Hiding | None = None
        """A lie that paid as it was first tried, and may hide many wants that do not matter."""
        self._hopes: dict[Hiding, tuple[int, int]] = {}
        """The lies not yet run, with the fewest and the most items after each."""
        self._asked: set[Hiding] = set()

    def weigh_ties(self) -> None:
        clearing = self._clearing
        self.span = clearing.fewest(clearing.best, self.user), clearing.most(clearing.best, self.user)
        favoured = clearing.leaning(clearing.best, self.user, clearing.worth_one_trade).columns
        self.promise = self.span[1] + clearing.traded(favoured, self.user.items) - 2 * self.truth

    @property
    def loses_ties(self) -> bool:
        """Whether another best trade gives the user more than the program did."""
        return self.span is not None and self.truth < self.span[1]

    def try_likely_lies(self) -> None:
        """After this, the user counts as tried."""
        lies = UserLies(self._clearing, self.user)
        if lies.ceiling() <= self.truth:
            self.outcome = "cannot-gain"
            return
        self._search(lies, lies.likely(self.truth, seed=0))
        if self.loses_ties or not self._is_trusted:
            self._try_hopes(lies, runs=1)
        if self.outcome == "untried":
            self.outcome = "not-found"

    def search_further(self, seed: int) -> None:
        """Look for a lie that pays however ties fall, and for a sure one."""
        if self.outcome == "not-found" or (self.gain and not self.gain.sure):
            lies = UserLies(self._clearing, self.user)
            self._search(lies, lies.likely(self.gain.span_before[1] if self.gain else self.truth, seed))

    def search_ties(self, runs: int) -> None:
        """Look for lies that make the program pick another of the best trades."""
        if self.outcome == "not-found":
            lies = UserLies(self._clearing, self.user)
            self._search(lies, lies.among_ties(self.truth))
            self.try_luck(runs)

    def try_luck(self, runs: int = 1) -> None:
        """Run some more of the lies that pay only if the program's ties fall well."""
        if self.has_hopes:
            runs = runs if not self._is_small else 8 if self._answers.program else 256
            self._try_hopes(UserLies(self._clearing, self.user), runs)

    @property
    def has_hopes(self) -> bool:
        """Whether `try_luck` has a lie left to run."""
        return self.outcome == "not-found" and bool(self._hopes)

    def cut_to_essentials(self) -> None:
        """The cheapest step of shrinking: hide only the wants that a best trade would use."""
        if self._uncut == self._hiding:
            lies = UserLies(self._clearing, self.user)
            if (core := lies.essential(self._hiding)) and core != self._hiding:
                self._confirm(lies, core)
            self._uncut = None

    def shrink_by_runs(self, runs: int) -> None:
        """A lie that is not sure may need fewer changes with this program's ties than with any ties."""
        if not self.gain or self.gain.sure or self.gain is self._shrunk:
            return
        lies, goal = UserLies(self._clearing, self.user), self.gain.lie
        left = runs if self._answers.program and not self._is_small else max(runs, _QUICK_RUNS_TO_SHRINK)

        def pays(hiding: Hiding) -> bool:
            nonlocal left
            self._answers.check_time()
            if not left or (self._is_trusted and self._clearing.most(lies.after(hiding), self.user) < goal):
                return False
            left -= 1
            try:
                return self._received(lies, hiding) >= goal
            except ProgramFailed:
                return False

        if (smaller := shrunk(self._hiding, pays)) != self._hiding:
            self._confirm(lies, smaller)
        self._shrunk = self.gain

    def record(self) -> UserRecord:
        return UserRecord(self.user.name, len(self.user.items), self.truth, self.span, self.outcome, self.failure)

    @property
    def _is_trusted(self) -> bool:
        """Whether the program is taken to give best trades, so that it need not be asked about hopeless lies."""
        return not self._answers.program or (self._baseline.truthful.check.is_best and not self._is_small)

    def _search(self, lies: UserLies, hidings: Iterable[Hiding]) -> None:
        """Confirm the best lie that pays in every best trade, and keep the others as hopes."""
        assert self.span
        best, goal = None, self.span[1] if self.gain else self.truth
        for hiding in hidings:
            self._answers.check_time()
            if not hiding or hiding in self._hopes or hiding in self._asked:
                continue
            fewest, most = self._span_after(lies, hiding)
            if most > self.truth or not self._is_trusted:
                self._hopes[hiding] = fewest, most
            if fewest > goal:
                best, goal = hiding, fewest
                if fewest > self.span[1]:
                    break
        if best:
            self._confirm(lies, self._shrunk_for_any_ties(lies, best, goal))

    def _try_hopes(self, lies: UserLies, runs: int) -> None:
        for _ in range(runs):
            if self.gain or self.failure or not self._hopes:
                return
            self._answers.check_time()
            # In turn, a lie with many ties that could help, and one that needs only one tie to fall well.
            chances = {h: (most > self.truth, fewest, most) for h, (fewest, most) in self._hopes.items()}
            if len(self._asked) % 2:
                hiding = max(chances, key=chances.__getitem__)
            else:
                hiding = max(chances, key=lambda h: (*chances[h][:2], -chances[h][2]))
            del self._hopes[hiding]
            self._asked.add(hiding)
            hiding = lies.without_idle_dummies(hiding)
            if self._answers.program:
                # Runs are scarce, so the first counts towards confirming the lie, and shrinking it waits.
                self._uncut = hiding if self._confirm(lies, hiding) else None
            elif self._received(lies, hiding) > self.truth and not (
                (core := lies.essential(hiding)) and self._confirm(lies, core)
            ):
                self._confirm(lies, hiding)

    def _shrunk_for_any_ties(self, lies: UserLies, hiding: Hiding, goal: int) -> Hiding:
        left = _SOLVES_TO_SHRINK

        def pays(smaller: Hiding) -> bool:
            nonlocal left
            self._answers.check_time()
            left -= 1
            return left >= 0 and self._clearing.fewest(lies.after(smaller), self.user) >= goal

        return shrunk(hiding, pays)

    def _confirm(self, lies: UserLies, hiding: Hiding) -> bool:
        """Run the whole changed file, and keep the lie if it pays."""
        assert self.span
        baseline, trade, items = self._baseline, self._clearing.trade, self.user.items
        wants, (fewest, most) = baseline.rewriter.content(hiding), self._span_after(lies, hiding)
        try:
            answer = self._valid_answer(wants)
            if (count := self._count(answer, self.user)) <= self.truth:
                return False
            # Where the gain hangs on a tie, one lucky draw of a random program would look the same.
            least = 7 if self._is_small and fewest < count else 1
            self._answers.repeat(wants, least, most=11 if self._is_small else 0, seconds=1)
        except ProgramFailed as failure:
            self._note(failure)
            return False
        self._hiding, self.outcome, self.failure = hiding, "gains", ""
        self.gain = Gain(
            user=self.user.name,
            kind=self._kind(lies, hiding, answer, (fewest, most)),
            span_before=self.span,
            span_after=(fewest, most),
            lines=changed_lines(trade, baseline.rewriter, hiding),
            before=receipts_of(trade, items, baseline.truthful.receipts),
            after=receipts_of(trade, items, answer.receipts),
            trades_after=answer.check.trades,
            content=wants,
        )
        return True

    def _kind(self, lies: UserLies, hiding: Hiding, answer: TradeAnswer, span: tuple[int, int]) -> LieKind:
        assert self.span
        if span[0] > self.span[1]:
            return "sure"
        clearing = self._clearing
        is_best = self._baseline.truthful.check.is_best and span[0] <= self._count(answer, self.user) <= span[1]
        if is_best and not clearing.may_give_up_trades:
            is_best = len(answer.receipts) >= len(clearing.receipts(lies.after(hiding).columns))
        return "ties" if is_best else "not-best"

    def _note(self, failure: ProgramFailed) -> None:
        if not self.gain:
            what, said = failure.args
            self.outcome, self.failure = "undecided", f"On a changed file, the program {what}.\n{said}".strip()

    def _received(self, lies: UserLies, hiding: Hiding) -> int:
        """`clear`'s answer can be worked out, which is quicker than to run it."""
        if self._answers.program:
            return self._count(self._valid_answer(self._baseline.rewriter.content(hiding)), self.user)
        return self._clearing.traded(self._clearing.first_by_names(lies.after(hiding)), self.user.items)

    def _valid_answer(self, wants: bytes) -> TradeAnswer:
        answer = self._answers.to(wants)
        if not answer.check.valid:
            raise ProgramFailed("prints trades that the true lists do not allow", answer.check.faults[0])
        return answer

    def _span_after(self, lies: UserLies, hiding: Hiding) -> tuple[int, int]:
        after = lies.after(hiding)
        return self._clearing.fewest(after, self.user), self._clearing.most(after, self.user)

    @staticmethod
    def _count(answer: TradeAnswer, user: User) -> int:
        return sum(item in answer.receipts for item in user.items)
