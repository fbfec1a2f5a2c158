"""The sentences that the terminal and the page share."""

from collections.abc import Sequence
from itertools import groupby

from mechanisms.wording import counted, listed
from reports.mathtrade.record import Gain, LieKind, MathTradeAudit, ResultCheck, UserOutcome, WrittenWant
from reports.phrases import clipped

NO_ACCUSATION = "A finding shows what a user could have done, not that anyone did it."

OUTCOMES: dict[UserOutcome, str] = {
    "gains": "a lie pays",
    "cannot-gain": "no valid trade gives more",
    "not-found": "no lie found",
    "undecided": "undecided",
    "untried": "untried",
}

KINDS: dict[LieKind, str] = {"sure": "sure", "ties": "by ties", "not-best": "not best"}

REASONS: dict[LieKind, str] = {
    "sure": "The lie pays in every best trade, however ties are broken.",
    "ties": "The lie depends on which of several equally good results the program picks.",
    "not-best": "The program misses the best trades, with the true lists or after the lie. One that finds them may "
    "not reward it.",
}

_STOPS = {
    "random": "The program is random, so no lie can be judged",
    "invalid": "The result is invalid, so no lie can be judged",
    "failed": "The program fails, so no lie can be judged",
}
_FAULTS_SHOWN = 10
_WANTS_SHOWN = 6


def verdict(check: ResultCheck) -> str:
    """
    >>> verdict(ResultCheck(trades=4, most=6, faults=(), is_largest=False, cost=4, least_cost=6))
    'The result is valid, but not the largest: it makes 4 trades, and 6 were possible.'
    """
    made, possible = counted(check.trades, "trade"), f"{check.most:,} were possible"
    if not check.valid:
        return f"The result is invalid, with {counted(len(check.faults), 'fault')}. It lists {made}; {possible}."
    if not check.is_largest:
        return f"The result is valid, but not the largest: it makes {made}, and {possible}."
    if check.trades < check.most:
        return f"The result is valid and makes {made}. With this NONTRADE-COST, that is as good as {check.most:,}."
    if check.trades > check.most:
        return f"The result is valid and makes {made}. With this NONTRADE-COST, a best result makes {check.most:,}."
    dearer = "" if check.is_best else f" Its priorities cost {check.cost:,}, where {check.least_cost:,} was possible."
    return f"The result is valid and the largest: {made}.{dearer}"


def headline(audit: MathTradeAudit) -> str:
    """The whole audit in one sentence, without its full stop."""
    if audit.stop in _STOPS:
        return _STOPS[audit.stop]
    users, open_ = counted(len(audit.users), "user"), len(audit.with_outcome("untried", "undecided"))
    if audit.gains:
        return f"{len(audit.gains):,} of {users} could have got more by hiding wants"
    return f"No lie found so far, with {open_:,} of {users} still open" if open_ else f"No lie found for {users}"


def lie(gain: Gain, titles: bool = False) -> str:
    """What the user does, to follow "by"."""

    def shown(name: str, title: str) -> str:
        return f"“{clipped(title, 40)}”" if titles and title else clipped(name, 40)

    hidden = sum(len(line.hidden) for line in gain.lines)
    if len(gain.lines) == 1 and hidden <= 2:
        [line] = gain.lines
        names = listed(shown(want.word, want.title) for want in line.hidden)
        return f"leaving {names} off the list for {shown(line.offer.name, line.offer.title)}"
    return f"hiding {counted(hidden, 'want')} on {counted(len(gain.lines), 'line')}"


def abridged(wants: Sequence[WrittenWant]) -> list[WrittenWant | str]:
    """A list cut down to its first hidden and its first other wants, with a count for each stretch that is left out.

    >>> abridged([WrittenWant(str(at), "", is_hidden=at == 20) for at in range(30)])[3:]
    ['17 more', WrittenWant(word='20', title='', is_hidden=True), '9 more']
    """
    places = [[at for at, want in enumerate(wants) if want.is_hidden == hidden] for hidden in (True, False)]
    shown = {at for kind in places for at in (kind if len(kind) <= _WANTS_SHOWN else kind[: _WANTS_SHOWN // 2])}
    parts: list[WrittenWant | str] = []
    for is_shown, stretch in groupby(range(len(wants)), shown.__contains__):
        words = [wants[at] for at in stretch]
        if is_shown:
            parts += words
        elif count := sum(want.word != ";" for want in words):
            hidden = sum(want.is_hidden for want in words)
            parts.append(f"{count:,} more" + (f", {'all' if hidden == count else hidden} hidden" if hidden else ""))
    return parts


def coverage(audit: MathTradeAudit) -> list[str]:
    """How much was searched, and who was not."""
    untried, undecided = audit.with_outcome("untried"), audit.with_outcome("undecided")
    total, tried = counted(len(audit.users), "user"), len(audit.users) - len(untried)
    parts = [
        f"{len(users):,} {words}"
        for users, words in (
            (audit.gains, "with a lie that pays"),
            (audit.with_outcome("cannot-gain"), "whom no valid trade gives more"),
            (audit.with_outcome("not-found"), "with no lie found, though one may exist"),
            (undecided, "undecided"),
        )
        if users
    ]
    sentences = [
        f"Tried {f'{tried:,} of' if untried else 'all'} {total}" + (f": {'; '.join(parts)}." if parts else ".")
    ]
    if untried and audit.stop not in _STOPS:
        cause = "The audit was interrupted" if audit.stop == "interrupted" else "The budget ran out; raise --budget"
        sentences.append(f"Untried: {listed((clipped(user.user, 40) for user in untried), 12)}. {cause}.")
    elif audit.stop == "interrupted":
        sentences.append("The audit was interrupted while it looked further.")
    elif audit.stop not in _STOPS and not audit.thorough:
        sentences.append("The budget cut the further search short. A larger --budget may find more lies, or smaller.")
    return sentences


def check_lines(check: ResultCheck, result: str, most: int | None = None) -> list[str]:
    """For the terminal, with at most that many faults of the file called `result`."""
    lines = [f"{'✓' if check.is_largest else '✗'} {verdict(check)}"]
    lines += [f"  {result}, {fault}" for fault in check.faults[:most]]
    return lines + ([f"  and {len(check.faults) - most:,} more"] if most and len(check.faults) > most else [])


def audit_lines(audit: MathTradeAudit) -> list[str]:
    """For the terminal."""
    lines = check_lines(audit.check, "its output", _FAULTS_SHOWN) if audit.check else []
    lines.append(f"{'✗' if audit.gains else '?' if audit.exit_code else '○'} {headline(audit)}.")
    lines += [f"  {line}" for line in audit.message.splitlines()]
    width = max((len(KINDS[gain.kind]) for gain in audit.gains), default=0)
    for gain in audit.gains:
        gets = f"{clipped(gain.user, 40)} gets {counted(gain.lie, 'item')} instead of {gain.truth}"
        lines.append(f"  {KINDS[gain.kind]:{width}}  {gets} by {lie(gain)}")
    if any(gain.kind == "not-best" for gain in audit.gains):
        lines.append(f"  Not best: {REASONS['not-best']}")
    lines += [f"  {NO_ACCUSATION}"] if audit.gains else []
    if undecided := audit.with_outcome("undecided"):
        lines.append(f"? Undecided: {listed((clipped(user.user, 40) for user in undecided), 12)}. For the first:")
        lines += [f"  {line}" for line in undecided[0].failure.splitlines()]
    if audit.tied:
        names = listed(clipped(user.user, 40) for user in audit.tied)
        lines.append(f"Tie-breaks decide the count of {counted(len(audit.tied), 'user')}: {names}.")
    return lines + coverage(audit)
