"""Where trades made in the paper's model break the rules of the want-list file that the market was read from."""

import os
from collections.abc import Iterable, Iterator

from auditor.formats.source import MarketFile, quoted
from auditor.formats.wantlist_rules import MathTrade, User, resolved
from auditor.formats.wantlist_syntax import parse
from mechanisms.execution import Execution, transfers
from mechanisms.wording import counted, listed

_RETRADED = "an item is passed on again"
_UNWANTED = "an item goes for something that is not on its own list"
_DUPLICATE = "a dummy passes on more than one item"
_USERS_NAMED = 40


def broken_rules(path: str, executions: Iterable[Execution], pooled: bool) -> str | None:
    """A notice that names the users for whom one of the executions breaks the file's rules; None if there are none."""
    executions = list(executions)
    advice = "For trades that keep them, use `swapaudit mathtrade clear`."
    if not os.path.isfile(path):
        return f"{path} cannot be read again, so these trades were not checked against its rules. {advice}"
    source = MarketFile.load(path)
    if not pooled and b"%" not in source.data and all(map(_is_static, executions)):
        return None  # the market's wants are the file's own, so it need not be parsed again
    trade = resolved(parse(source))
    broken: dict[str, dict[User, None]] = {}
    for execution in executions:
        for rule, user in _breaches(trade, execution, pooled):
            broken.setdefault(rule, {})[user] = None
    causes = [
        f"For {counted(len(users), 'user')}, {rule}: {listed(sorted(quoted(u.name) for u in users), _USERS_NAMED)}."
        for rule, users in broken.items()
    ]
    return f"{source.name}: these trades break the file's own rules. {' '.join(causes)} {advice}" if causes else None


def _is_static(execution: Execution) -> bool:
    items = [item for cycle in execution for _, item in cycle]
    return len(items) == len(set(items))


def _breaches(trade: MathTrade, execution: Execution, pooled: bool) -> Iterator[tuple[str, User]]:
    from auditor.mathtrade.routes import clashes, dummies_between, least_cost

    numbers = {trade.lists[item].item: item for item in trade.items.values()}
    agents = {user.name: user for user in trade.users} if pooled else {n: trade.owners[i] for n, i in numbers.items()}
    pairs: dict[User, list[tuple[int, int]]] = {}
    retraders: dict[User, None] = {}
    moved: set[str] = set()
    for cycle in execution:
        moves = list(transfers(cycle))
        for (_, given, _), (agent, received, _) in zip(moves[-1:] + moves, moves, strict=False):
            if given in moved:
                retraders[agents[agent]] = None
            else:
                pairs.setdefault(agents[agent], []).append((numbers[given], numbers[received]))
        moved.update(item for _, item in cycle)
    yield from ((_RETRADED, user) for user in retraders)
    for user, own in pairs.items():
        # A pooled user does not say which item goes for which, so any pairing will do.
        if pooled and least_cost(trade, user.dummies.values(), own) is not None:
            continue
        if any(pair[1] not in trade.wants[pair[0]] and not dummies_between(trade, pair) for pair in own):
            yield _UNWANTED, user
        if any(clashes(trade, own)):
            yield _DUPLICATE, user
