"""`swapaudit new`."""

import keyword
from pathlib import Path
from typing import Annotated

import typer

from mechanisms.errors import InputError

STARTER = '''\
from mechanisms import Execution, Market, mechanism


@mechanism(claims={{"strategyproof"}})
def {name}(market: Market) -> Execution:
    """Pairs of agents swap, in the order of their names; nobody swaps twice."""
    cycles: list[list[tuple[str, str]]] = []
    waiting = list(market.agents)
    while waiting:
        agent = waiting.pop(0)
        for partner in waiting:
            gets = market.wants[agent] & market.owns[partner]
            gives = market.owns[agent] & market.wants[partner]
            if gets and gives:
                # In a cycle, each agent receives its item from the next one.
                cycles.append([(agent, min(gets)), (partner, min(gives))])
                waiting.remove(partner)
                break
    return cycles
'''


def new(name: Annotated[str, typer.Argument(metavar="NAME", help="The mechanism's name, such as my_rule.")]) -> None:
    """Write NAME.py, a working mechanism to start from."""
    from reports.reproduce import shell

    given = Path(name.removesuffix(".py") + ".py")
    function = given.stem.replace("-", "_")
    if not function.isidentifier() or keyword.iskeyword(function):
        raise InputError(f'"{given.stem}" cannot name a Python function. Use letters, digits and _, such as my_rule.')
    try:
        with given.open("x", encoding="utf-8") as file:
            file.write(STARTER.format(name=function))
    except FileExistsError:
        raise InputError(f"{given} is there already. Choose another name, or delete it first.") from None
    except OSError as error:
        raise InputError(f"{given}: cannot write it ({error.strerror}).") from None
    print(f"Wrote {given}. Audit it with: {shell(['swapaudit', 'audit', str(given)])}")
