"""The heaviest way to hand out a small market's items, in exact integers of any size (the Hungarian method)."""


def holdings(values: dict[str, dict[str, int]], copies: list[str], room: dict[str, int]) -> dict[str, list[str]]:
    """The items that each agent holds in an assignment of the greatest value.

    `values[item]` maps the agents that may hold the item to what that is worth; an agent holds one copy at most.
    `copies` lists an item once for each copy. Each agent gets `room[agent]` items, which must be possible.

    >>> holdings({"x": {"a": 5, "b": 4}, "y": {"a": 3, "b": 0}}, ["x", "y"], {"a": 1, "b": 1})
    {'a': ['y'], 'b': ['x']}
    """
    # Invariant: at these prices, no holder of an item has less value, net of its price, than one who could take it.
    price = dict.fromkeys(room, 0)
    held: dict[str, list[str]] = {agent: [] for agent in room}
    for new in copies:
        loss = {}
        agent, least = "", None
        for taker, value in values[new].items():
            if new not in held[taker]:
                loss[taker] = cost = price[taker] - value
                if least is None or cost < least:
                    agent, least = taker, cost
        if len(held[agent]) < room[agent]:
            held[agent].append(new)
            continue

        # Dijkstra's search for the cheapest chain of hand-overs that ends at an agent with room.
        settled: dict[str, int] = {}
        via: dict[str, tuple[str, str]] = {}
        while len(held[agent]) == room[agent]:
            settled[agent] = so_far = loss.pop(agent)
            so_far -= price[agent]
            for item in held[agent]:
                bids = values[item]
                given_up = so_far + bids[agent]
                for taker in bids:
                    if taker not in settled:
                        cost = given_up + price[taker] - bids[taker]
                        if (taker not in loss or cost < loss[taker]) and item not in held[taker]:
                            loss[taker] = cost
                            via[taker] = agent, item
            least = None
            for taker in loss:  # `min` with a key costs more than this loop on a handful of agents
                if least is None or loss[taker] < least:
                    agent, least = taker, loss[taker]
        total = loss[agent]
        for passed in settled:
            price[passed] += total - settled[passed]
        while agent in via:
            giver, item = via[agent]
            held[agent].append(item)
            held[giver].remove(item)
            agent = giver
        held[agent].append(new)
    return held
