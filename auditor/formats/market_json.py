"""Market JSON: `{"agents": {"a": {"owns": ["z"], "wants": ["x"]}, ...}}`. Names are taken exactly as written."""

import re
from collections.abc import Collection

from auditor.formats import limits
from auditor.formats.json_text import JsonPath, JsonText
from auditor.formats.kidney.marks import like_kep_json
from auditor.formats.near import warn_of_strays
from auditor.formats.reader import Likeness, Reader
from auditor.formats.source import MarketFile, quoted
from mechanisms.market import Market

_SHAPE = '{"agents": {"a": {"owns": ["x"], "wants": ["y"]}}}'
_SIDES = ("owns", "wants")


def _likeness(source: MarketFile) -> Likeness:
    if re.match(r'\s*\{\s*["}]', source.text) or re.search(r'\n\{\s*"agents"\s*:', source.text):
        return Likeness.CERTAIN
    return Likeness.FAINT if re.match(r"(?:\s*+(?://|/\*).*+)*+\s*+[\[{]", source.text) else Likeness.NONE


def _read(source: MarketFile) -> Market:
    if like_kep_json(source):
        raise source.error("this is kep_solver's JSON. Leave out --format, or give --format kep-json.")
    text = JsonText(source, _SHAPE)
    # An agent has six brackets, and the market four more.
    parsed = text.parsed(6 * limits.AGENTS + 4, source.over_limit(limits.AGENTS, "agents"))
    top = text.members(parsed, (), "the file", ["agents"])
    if not top:
        raise text.error((), f'there is no "agents" key. A market looks like {_SHAPE}.')
    agents = text.members(top[0][1], (0,), '"agents"')
    source.check_size(len(agents), 0)
    sides: dict[str, dict[str, list[str]]] = {side: {agent: [] for agent, _ in agents} for side in _SIDES}
    wants_at: dict[str, JsonPath] = {}
    for number, (agent, entry) in enumerate(agents):
        text.name(agent, (0, number), "an agent")
        for at, (side, items) in enumerate(text.members(entry, (0, number), f"agent {quoted(agent)}", _SIDES)):
            sides[side][agent] = text.names(items, (0, number, at), side, "an item")
            if side == "wants":
                wants_at[agent] = (0, number, at)

    def line_of_want(item: str, among: Collection[str] = wants_at) -> int:
        agent = next(agent for agent in among if item in sides["wants"][agent])
        return text.line((*wants_at[agent], sides["wants"][agent].index(item)))

    for agent, owned in sides["owns"].items():
        if both := set(owned).intersection(sides["wants"][agent]):
            cause = f"{quoted(agent)} both owns and wants {quoted(min(both))}. Remove it from one of the two lists."
            raise source.error(cause, line_of_want(min(both), [agent]))
    market = source.market(sides["owns"], sides["wants"])
    warn_of_strays(source, market, line_of_want)
    return market


JSON = Reader("json", _likeness, _read, kind="JSON")
