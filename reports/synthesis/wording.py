"""A synthesis in sentences, the same in the terminal and on the page."""

from collections.abc import Iterator
from fractions import Fraction
from string import ascii_uppercase

from mechanisms.market import size_of
from mechanisms.wording import counted, decimal, listed
from reports.phrases import number
from reports.synthesis.record import Argument, Deduction, NearMiss, Proof, SearchLog, Synthesis

MARKS = {"exists": "✓", "impossible": "✗", "undecided": "?"}
_KINDS_OF_LIE = 4
_ADJECTIVES = {"strategyproof": "strategyproof", "pareto": "Pareto efficient", "static-optimal": "static-optimal"}


def ratio_text(ratio: Fraction) -> str:
    """
    >>> ratio_text(Fraction(2)), ratio_text(Fraction(12, 7))
    ('2', '12/7 (1.71)')
    """
    exact = number(ratio)
    return f"{exact} ({decimal(ratio)})" if "/" in exact else exact


def headline(synthesis: Synthesis) -> str:
    """The answer in one sentence."""
    if synthesis.search and not synthesis.search.jobs:
        return f"There is no conflict to search for: {synthesis.reason}."
    adjectives = [_ADJECTIVES[name] for name in synthesis.require if name in _ADJECTIVES]
    ratio = "" if synthesis.ratio is None else ratio_text(synthesis.ratio)
    if synthesis.sought_best and synthesis.answer != "impossible":
        best = f"The best ratio of a {', '.join(adjectives) or 'deterministic'} mechanism on {synthesis.domain} is"
        if synthesis.answer == "exists":
            return f"{best} {ratio}."
        bound = synthesis.proof and synthesis.proof.holds_below
        return f"{best} {f'at least {ratio_text(bound)}' if bound else 'not known'}: {synthesis.reason}."
    demands = listed([*adjectives, *([f"within ratio {ratio}"] if ratio and not synthesis.sought_best else [])])
    claim = f"deterministic mechanism is {demands or 'feasible'} on {synthesis.domain}"
    if synthesis.answer == "undecided":
        opening = "The search did not settle" if synthesis.search else "It is not known"
        return f"{opening} whether a {claim}: {synthesis.reason}."
    return f"{'A' if synthesis.answer == 'exists' else 'No'} {claim}."


def remarks(synthesis: Synthesis) -> Iterator[str]:
    """What was searched, how the answer was checked, and how far it reaches."""
    if synthesis.search:
        yield from _search_remarks(synthesis, synthesis.search)
    elif "strategyproof" in synthesis.require:
        kinds = synthesis.kinds
        yield (
            f"Lies considered: {listed(kinds)}{', mixed freely' if len(kinds) > 1 else ''}, "
            "wherever the reported market is in the domain too."
            if kinds
            else "No lie of the chosen kinds leads from one market of this domain to another."
        )
    if synthesis.answer == "exists":
        shared = " (markets that differ only in what can never trade share one)" if synthesis.trimmed else ""
        yield f"The mechanism is a table of {counted(synthesis.rows, 'row')}{shared}, verified apart from the search."
        yield "It speaks for this domain only: it declines every other market, and says nothing about larger ones."
    if synthesis.answer == "undecided" and not synthesis.search:
        yield f"{counted(synthesis.explored, 'market')} explored. Try a larger --budget or a smaller domain."
    if proof := synthesis.proof:
        needs = f"The proof was checked without z3. None of its {len(proof.markets):,} markets can be left out."
        if proof.holds_below:
            yield f"No ratio below {ratio_text(proof.holds_below)} is possible. {needs}"
        else:
            yield needs if synthesis.ratio is None else f"No other ratio is possible either. {needs}"
        yield "It holds on every domain that has these markets."


def _search_remarks(synthesis: Synthesis, log: SearchLog) -> Iterator[str]:
    if log.candidates:
        yield (
            f"Searched: {counted(log.candidates, 'market')} of up to {log.most_agents} agents and {log.most_wants} "
            f"wants (a path counts as one), with their hidings: {log.markets:,} tests in {log.cpu_seconds:,.0f} s of "
            f"CPU, from seed {log.seed}."
        )
    if log.candidates and len(synthesis.kinds) < _KINDS_OF_LIE:
        yield f"Lies considered: only {listed(synthesis.kinds)}."
    if synthesis.proof:
        yield f"Found: {_proof_size(synthesis.proof)}."
    elif log.near_miss:
        yield near_miss_sentence(log.near_miss)
    if synthesis.answer == "undecided" and log.candidates:
        hope = "may raise the bound" if synthesis.proof else "can help only if none does"
        advice = "" if synthesis.notices else f" A larger --budget or another --seed {hope}."
        yield f"A search cannot show that a mechanism exists.{advice}"


def _proof_size(proof: Proof) -> str:
    markets = [shown.market for shown in proof.markets]
    agents, items = counted(len(markets[0].agents), "agent"), counted(max(len(m.items) for m in markets), "item")
    lies = [(step.agent, markets[step.truth], told) for at, told in enumerate(markets) for step in proof.lies_to(at)]
    hiding = all(told.owns[a] <= true.owns[a] and told.wants[a] <= true.wants[a] for a, true, told in lies)
    only_hiding = ", in which agents lie only by hiding" if hiding else ""
    return f"{counted(len(markets), 'market')} of {agents} and {items}{only_hiding}"


def near_miss_sentence(miss: NearMiss) -> str:
    return (
        f"Nearest miss: a market of {size_of(miss.market)}, in which lies by {listed(miss.agents)} rule out all but "
        f"{miss.left:,} of its {counted(miss.allowed, 'allowed outcome')}."
    )


def market_name(market: int) -> str:
    return f"market {market + 1}"


def option_name(market: int, option: int) -> str:
    """
    >>> option_name(0, 1), option_name(2, 26)
    ('1B', '3AA')
    """
    letters = ""
    while option >= 0:
        option, letters = option // 26 - 1, ascii_uppercase[option % 26] + letters
    return f"{market + 1}{letters}"


def step_sentence(step: Deduction) -> str:
    truth, report, items = market_name(step.truth), market_name(step.report), counted(step.bound, "item")
    out = listed((option_name(step.target, option) for option in step.ruled_out), most=30)
    if step.floor:
        return (
            f"By {step.lie}, {step.agent} turns {truth} into {report}, where every outcome still open brings it at "
            f"least {items}. The truth must bring as many, or {step.agent} would lie. That rules out {out}."
        )
    bad_trade = f" An outcome in which {step.agent} trades an item that it lied about is a loss to it, and stays open."
    return (
        f"Every outcome still open in {truth} brings {step.agent} at most {items}. By {step.lie}, it turns {truth} "
        f"into {report}, which must not bring it more, or {step.agent} would lie. That rules out {out}."
    ) + bad_trade * ("pretending to" in step.lie)


def ending(argument: Argument) -> str:
    if not argument.cases:
        return f"No outcome is left for {market_name(argument.market)}: a contradiction."
    options = listed((option_name(argument.market, option) for option, _ in argument.cases), most=30)
    return f"For {market_name(argument.market)} there remain {options}. Each leads to a contradiction."
