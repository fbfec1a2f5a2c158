"""The markets that the paper constructs, and those that answer its open questions. `demand` is the paper's l."""

from itertools import product

from mechanisms.errors import InputError
from mechanisms.market import Market

Rows = dict[str, tuple[str, list[str]]]
"""Each agent's one item and its wants."""


def figure_1() -> Market:
    """Three agents who make 4 exchanges if c passes x on, and 3 otherwise."""
    return _market({"a": ("z", ["x"]), "b": ("x", ["y"]), "c": ("y", ["x", "z"])})


def claim_3_2(demand: int) -> Market:
    """l+1 agents who each want all the others' items: the optimum is l times the static one.

    >>> claim_3_2(1)
    Market(owns={'i1': ['j1'], 'i2': ['j2']}, wants={'i1': ['j2'], 'i2': ['j1']})
    """
    _at_least(1, demand=demand)
    numbers = range(1, demand + 2)
    return _market({f"i{k}": (f"j{k}", [f"j{other}" for other in numbers if other != k]) for k in numbers})


def theorem_4_1(demand: int, tail: int | None = None, greedy_agent: int | None = None) -> Market:
    """l pairs who can swap and then share their items, and for each pair a path that leads to it.

    Each path has `tail` agents, by default the paper's l(l+1)²/2. `greedy_agent`, an index from 0 to l−1, makes that
    pair's agent want the first item of its path too, which closes the path into a giant cycle.

    >>> len(theorem_4_1(2).agents), list(theorem_4_1(2, greedy_agent=0).wants["i1"])
    (22, ['j1', 'j1.1', 'j2'])
    """
    length = demand * (demand + 1) ** 2 // 2 if tail is None else tail
    _at_least(1, demand=demand)
    _at_least(0 if greedy_agent is None else 1, tail=length)
    if greedy_agent is not None and greedy_agent not in range(demand):
        raise InputError(f"greedy_agent={greedy_agent!r} must be an index from 0 to {demand - 1}.")
    rows: Rows = {}
    for k in range(1, demand + 1):
        extra = [f"j{k}.1"] if greedy_agent == k - 1 else []
        rows[f"i{k}"] = f"j{k}'", [*(f"j{other}" for other in range(1, demand + 1)), *extra]
        rows[f"i{k}'"] = f"j{k}", [f"j{k}'"]
        for step in range(1, length + 1):
            rows[f"i{k}.{step}"] = f"j{k}.{step}", [f"j{k}.{step + 1}" if step < length else f"j{k}'"]
    return _market(rows)


def proposition_4_2(n: int, extra_want: bool = False) -> Market:
    """Three agents who make 4 exchanges, and a path of n−3 more that `extra_want` closes into a giant cycle.

    >>> list(proposition_4_2(6, extra_want=True).wants["i1"])
    ['a', 'b', "p1'"]
    """
    _at_least(4 if extra_want else 3, n=n)
    rows: Rows = {"i1": ("c", ["a", "b", "p1'"] if extra_want else ["a", "b"]), "i2": ("a", ["b"]), "i3": ("b", ["c"])}
    for step in range(1, n - 2):
        rows[f"p{step}"] = f"p{step}'", [f"p{step + 1}'" if step < n - 3 else "c"]
    return _market(rows)


def no_truthful_pareto() -> Market:
    """A market that answers the open question of Section 4.1: no strategyproof mechanism is Pareto efficient.

    If a hides w, every efficient execution gives it 2 items. So it is with e if it hides x. No execution gives both 2.
    """
    return Market(
        owns={"a": ["t"], "b": ["u", "v"], "c": ["w"], "d": ["x", "y"], "e": ["z"]},
        wants={"a": ["u", "w", "x"], "b": ["z"], "c": ["y", "z"], "d": ["t"], "e": ["v", "x", "y"]},
    )


def token_rings(
    demand: int, rings: int, size: int, tail: int = 0, greedy_gate: tuple[int, int] | None = None
) -> Market:
    """Markets which show that, for l of 3 or more, no strategyproof mechanism has a ratio below l.

    There are l−1 tokens, which every agent of a ring wants besides one item of its own ring. Each token has a gate at
    each ring, and can leave a ring only if that gate trades twice. docs/open-questions.md has the proof.

    Parameters:
        demand: How many items each agent of a ring wants.
        rings: The number of rings.
        size: The agents in each ring, at least `demand`.
        tail: The agents on the path that leads to each gate's item.
        greedy_gate: A ring and a token, both counted from 1. That gate also wants the first item of its path.

    >>> market = token_rings(3, rings=2, size=3, tail=1, greedy_gate=(1, 2))
    >>> list(market.wants["d1.1"]), list(market.wants["g1.2"])
    (['t1', 't2', 'x1.3'], ["p1.2.1'", 'x1.2', 'y2.2'])
    """
    _at_least(2, demand=demand)
    _at_least(1, rings=rings)
    _at_least(demand, size=size)
    _at_least(0 if greedy_gate is None else 1, tail=tail)
    tokens = range(1, demand)
    if greedy_gate is not None and greedy_gate not in product(range(1, rings + 1), tokens):
        raise InputError(f"greedy_gate={greedy_gate!r} must be a ring from 1 to {rings} and a token below {demand}.")
    rows: Rows = {}
    for s in range(1, rings + 1):
        for j in range(1, size + 1):
            rows[f"d{s}.{j}"] = f"x{s}.{j}", [f"x{s}.{(j + demand - 2) % size + 1}", *(f"t{i}" for i in tokens)]
        for i in tokens:
            onward = [f"y{s + 1}.{i}"] if s < rings else []
            extra = [f"p{s}.{i}.1'"] if greedy_gate == (s, i) else []
            rows[f"g{s}.{i}"] = f"c{s}.{i}", [f"x{s}.{i}", *onward, *extra]
            rows[f"h{s}.{i}"] = f"y{s}.{i}" if s > 1 else f"t{i}", [f"c{s}.{i}"]
            for k in range(1, tail + 1):
                rows[f"p{s}.{i}.{k}"] = f"p{s}.{i}.{k}'", [f"p{s}.{i}.{k + 1}'" if k < tail else f"c{s}.{i}"]
    return _market(rows)


def theorem_c_1(demand: int, d: int) -> Market:
    """d layers of l agents on one giant cycle, which uses up the items that each layer could have shared.

    >>> market = theorem_c_1(2, 3)
    >>> len(market.agents), market.want_count
    (6, 10)
    """
    _at_least(1, demand=demand)
    _at_least(2, d=d)
    places = range(1, demand + 1)
    rows: Rows = {}
    for layer in range(1, d + 1):
        for k in places:
            shared = [f"j{layer}.{other}" for other in places if other != k and layer > 1]
            onward = f"j{layer + 1}.{k}" if layer < d else f"j1.{k % demand + 1}"
            rows[f"i{layer}.{k}"] = f"j{layer}.{k}", [*shared, onward]
    return _market(rows)


def _market(rows: Rows) -> Market:
    return Market({agent: [item] for agent, (item, _) in rows.items()}, {agent: row[1] for agent, row in rows.items()})


def _at_least(least: int, **parameters: int) -> None:
    for name, value in parameters.items():
        if not isinstance(value, int) or value < least:
            raise InputError(f"{name}={value!r} must be a whole number of at least {least}.")
