"""The heaviest way to hand out a small market's items, in exact integers of any size (the Hungarian method)."""


def holdings(values: dict[str, dict[int, int]], copies: list[str], room: list[int]) -> list[list[str]]:
    """The items that each agent holds in an assignment of the greatest value. Agents are indices.

    `values[item]` maps the agents that may hold the item to what that is worth; an agent holds one copy at most.
    `copies` lists an item once for each copy. Each agent gets `room[agent]` items, which must be possible.

    >>> holdings({"x": {0: 5, 1: 4}, "y": {0: 3, 1: 0}}, ["x", "y"], [1, 1])
    [['y'], ['x']]
    """
    # Invariant: at these prices, no holder of an item has less value, net of its price, than one who could take it.
    price = [0] * len(room)
    held: list[list[str]] = [[] for _ in room]
    for new in copies:
        loss = {}
        for agent, value in values[new].items():
            if new not in held[agent]:
                loss[agent] = price[agent] - value
        agent = min(loss, key=loss.__getitem__)
        if len(held[agent]) < room[agent]:
            held[agent].append(new)
            continue

        # Dijkstra's search for the cheapest chain of hand-overs that ends at an agent with room.
        settled: dict[int, int] = {}
        via: dict[int, tuple[int, str]] = {}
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
            agent = min(loss, key=loss.__getitem__)
        total = loss[agent]
        for passed, so_far in settled.items():
            price[passed] += total - so_far
        while agent in via:
            giver, item = via[agent]
            held[agent].append(item)
            held[giver].remove(item)
            agent = giver
        held[agent].append(new)
    return held
