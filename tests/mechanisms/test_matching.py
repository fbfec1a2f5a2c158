import random
from itertools import combinations

from mechanisms.solvers.matching import FREE, largest_matching


def covered_sets(edges):
    found = {frozenset()}
    for edge in edges:
        found |= {nodes.union(edge) for nodes in found if nodes.isdisjoint(edge)}
    return found


def test_the_matching_is_the_largest_that_meets_the_quotas():
    rng = random.Random(0)
    for _ in range(1000):
        count = rng.randint(6, 12)
        edges = rng.sample(list(combinations(range(count), 2)), rng.randint(5, 15))
        neighbours = [[sum(edge) - node for edge in edges if node in edge] for node in range(count)]
        quotas = [(range(at, at + 3), rng.randint(1, 3)) for at in range(0, count - 2, 3) if rng.random() < 0.5]
        fitting = [nodes for nodes in covered_sets(edges) if all(len(nodes & {*r}) >= least for r, least in quotas)]
        mate = largest_matching(neighbours, quotas)
        assert (mate is not None) == bool(fitting)
        if fitting:
            covered = {node for node in range(count) if mate[node] != FREE}
            assert all(mate[mate[node]] == node and mate[node] in neighbours[node] for node in covered)
            assert covered in fitting
            assert len(covered) == max(map(len, fitting))
