"""The words and marks that every rendering uses for the same thing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Literal

from mechanisms.setting import Setting
from mechanisms.wording import counted, listed
from reports.record import Audit, Evidence, Result, Stop

Badge = Literal["broken", "fails", "holds", "not-found", "undecided"]
"""A verdict, with `violated` split into a broken claim and an unclaimed property that fails."""

MARKS: dict[Badge, str] = {"broken": "✗", "fails": "−", "holds": "✓", "not-found": "○", "undecided": "?"}
CUT_SHORT = "A limit on time, memory or crashes cut this search short, so another run may give another record."
INTERRUPTED = "The audit was interrupted. This is what it had found so far."

_STOPS: dict[Stop, str] = {
    "complete": "covered the whole scope",
    "planned": "drew the planned sample",
    "counterexample": "found a counterexample",
    "budget": "ran into a limit",
    "solver": "stopped when a solver gave out",
    "skipped": "reached the end but could not judge all",
    "interrupted": "stopped when interrupted",
}
_NOT_PRINTABLE_ASCII = re.compile(r"[^ -~]")
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian, Indic scripts and emoji


def plain(text: str) -> str:
    r"""The text with control characters, direction overrides and lone surrogates spelt out as escapes.

    >>> print(plain("Zoë\x1b[2J\n\u202e"))
    Zoë\x1b[2J\n\u202e
    """

    def visible(match: re.Match[str]) -> str:
        sign = match[0]
        unseen = unicodedata.category(sign) in ("Cc", "Cf", "Cs", "Zl", "Zp") or sign in "\ufffe\uffff"
        return ascii(sign)[1:-1] if unseen and sign not in _JOINERS else sign

    return _NOT_PRINTABLE_ASCII.sub(visible, text)


def plain_lines(text: str) -> str:
    """Like `plain`, but lines stay lines."""
    return "\n".join(map(plain, text.split("\n")))


def clipped(text: str, most: int) -> str:
    """The text without its middle, if it is too long: names and tracebacks differ most at their ends.

    >>> clipped("participant-0042", 9)
    'part…0042'
    """
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def number(value: int | Fraction) -> str:
    """Exact where that can be read.

    >>> number(8000), number(Fraction(3, 2)), number(Fraction(10**9, 3 * 10**8 + 1))
    ('8,000', '3/2', '≈3.33333')
    """
    if abs(value.numerator) < 10**18 and value.denominator == 1:
        return f"{int(value):,}"
    if max(abs(value.numerator), value.denominator) < 10**6:
        return str(value)
    return f"≈{Context(prec=6).divide(Decimal(value.numerator), Decimal(value.denominator))}"


def badge(result: Result) -> Badge:
    """How a result is marked."""
    if result.verdict == "violated":
        return "broken" if result.claimed else "fails"
    return result.verdict


def scope(result: Result) -> str:
    """What a verdict covers. Never empty for `holds`."""
    return result.scope or ("scope not recorded" if result.verdict == "holds" else "")


def finding(result: Result) -> str:
    """The one sentence on a result."""
    return result.summary or (result.counterexample and result.counterexample.sentence) or scope(result)


def restrictions(setting: Setting) -> str:
    """A setting in plain words.

    >>> restrictions(Setting(retrading=False, max_cycle=2))
    'nobody passes on an item that they received and no cycle has more than 2 agents'
    """
    clauses = [
        setting.one_each and "every agent owns one item",
        setting.max_wants and f"nobody wants more than {counted(setting.max_wants, 'item')}",
        not setting.retrading and "nobody passes on an item that they received",
        setting.max_cycle and f"no cycle has more than {counted(setting.max_cycle, 'agent')}",
    ]
    return listed(clause for clause in clauses if clause)


def tried(searches: Sequence[Evidence]) -> str:
    """How much those searches judged.

    >>> tried([Evidence("sample", "random markets", "planned", markets=2000, skipped=3, most_agents=300)])
    '2,000 markets of up to 300 agents; 3 not judged'
    """
    markets, most = sum(s.markets for s in searches), max((s.most_agents for s in searches), default=0)
    text = counted(markets, "market")
    if markets and most:
        text += f" of {'up to ' * (markets > 1)}{counted(most, 'agent')}"
    if misreports := sum(search.misreports for search in searches):
        text += f", {counted(misreports, 'misreport')}"
    return f"{text}; {skipped:,} not judged" if (skipped := sum(search.skipped for search in searches)) else text


def stopped(searches: Sequence[Evidence], given: bool = False) -> str:
    """Why those searches ended. A market that was `given` is no scope."""
    words = _STOPS | {"complete": "finished"} if given else _STOPS
    if len(searches) == 1:
        return words[searches[0].stop]
    counts = Counter(search.stop for search in searches)
    return ", ".join(f"{count:,} search{'es' * (count > 1)} {words[stop]}" for stop, count in counts.items())


def headline(audit: Audit) -> str:
    """The whole audit in a few words."""
    verdicts = [result.verdict for record in audit.mechanisms for result in record.results if result.claimed]
    broken, undecided = verdicts.count("violated"), verdicts.count("undecided")
    parts = [f"{counted(broken, 'claim')} broken" if broken else "no broken claim found"]
    parts += [f"{counted(undecided, 'claim')} undecided"] if undecided else []
    return (("interrupted: " if audit.interrupted else "") + ", ".join(parts)).capitalize()
