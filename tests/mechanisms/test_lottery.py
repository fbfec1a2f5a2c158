"""Exact lotteries, from probabilities and from draws."""

import random
from collections import Counter
from fractions import Fraction
from itertools import count, permutations

import numpy as np
import pytest

from mechanisms import Declined, InputError, Lottery, welfare


def chances(function, **options):
    """The distribution of what a function of an rng returns, carried through a lottery as the name of an item."""
    lottery = Lottery.of_draws(lambda rng: [[("a", repr(function(rng)))]], **options)
    return {execution[0][0][1]: chance for chance, execution in lottery.outcomes}


def shuffled(rng, elements):
    rng.shuffle(elements)
    return list(elements)


def until_heads(rng):
    return next((flips for flips in range(40) if rng.randrange(2)), None)


CALLS = {
    "choice": lambda rng: rng.choice("aab"),
    "choice by keyword": lambda rng: rng.choice(seq=range(3, 9, 2)),
    "shuffle": lambda rng: shuffled(rng, [1, 2, 2, 3]),
    "shuffle of an array": lambda rng: [int(n) for n in shuffled(rng, np.arange(3))],
    "shuffle of nothing": lambda rng: shuffled(rng, []),
    "sample": lambda rng: rng.sample("abcd", 2),
    "sample by keywords": lambda rng: rng.sample(population=range(30), k=1),
    "sample with counts": lambda rng: rng.sample("abc", counts=[2, 0, 1], k=2),
    "sample of none": lambda rng: rng.sample(range(10**9), 0),
    "randrange": lambda rng: rng.randrange(3),
    "randrange with a step": lambda rng: (rng.randrange(1, 8, 3), rng.randrange(start=5, stop=-2, step=-4)),
    "randint": lambda rng: rng.randint(a=-1, b=np.int64(1)),
    "getrandbits": lambda rng: rng.getrandbits(2),
    "draws that depend on draws": lambda rng: rng.randrange(1 + rng.randrange(3)),
    "no draw": lambda rng: 0,
}


@pytest.mark.parametrize("name", CALLS)
def test_the_chances_are_those_of_a_real_generator(name):
    exact, rng, runs = chances(CALLS[name]), random.Random(0), 3000
    seen = Counter(repr(CALLS[name](rng)) for _ in range(runs))
    assert exact.keys() == seen.keys()
    assert all(abs(exact[outcome] - seen[outcome] / runs) < 0.03 for outcome in exact)


def test_the_chances_are_exact():
    assert chances(lambda rng: shuffled(rng, [*range(6)])) == {
        repr([*p]): Fraction(1, 720) for p in permutations(range(6))
    }
    assert chances(until_heads) == {**{f"{n}": Fraction(1, 2 << n) for n in range(40)}, "None": Fraction(1, 1 << 40)}


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: rng.choice([]),
        lambda rng: rng.sample("ab", 3),
        lambda rng: rng.randrange(0),
        lambda rng: rng.shuffle("ab"),
    ],
)
def test_a_wrong_call_fails_as_with_a_real_generator(call):
    with pytest.raises((IndexError, TypeError, ValueError)) as real:
        call(random.Random(1))
    with pytest.raises(real.type):
        chances(call)


def test_a_function_may_return_a_lottery_or_a_generator():
    swap = [("a", "y"), ("b", "x")]
    assert Lottery.of_draws(lambda rng: Lottery.uniform([[], [swap] * rng.randint(0, 1)])).expected(welfare) == 0.5
    assert Lottery.of_draws(lambda rng: (swap for _ in "12" if rng.randrange(4) == 0)).expected(welfare) == 1


def test_a_list_from_outside_is_put_back_after_each_run():
    order = [1, 2, 3]
    assert chances(lambda rng: shuffled(rng, order)) == chances(lambda rng: shuffled(rng, [1, 2, 3]))
    assert order == [1, 2, 3]


def test_state_and_other_randomness_are_detected():
    stock, runs, other = [*range(9)], count(), random.Random(0)
    for function in (
        lambda rng: stock.pop(rng.randrange(len(stock))),
        lambda rng: (rng.choice("ab"), next(runs)),
        lambda rng: rng.choice(other.sample("abcdef", 3)),
        lambda rng: other.random(),
    ):
        with pytest.raises(InputError, match="other randomness or keeps state"):
            chances(function)


def swallowing(rng):
    try:
        return rng.random()
    except Exception:
        return 0


@pytest.mark.parametrize("call", [swallowing, lambda rng: rng.uniform(0, 1), lambda rng: rng.choices("ab", [1, 2])])
def test_a_real_number_is_refused_with_a_hint(call):
    with pytest.raises(InputError, match=r"rng\.randrange\(10\) < 3"):
        chances(call)


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: shuffled(rng, [*range(7)]),
        lambda rng: rng.sample(range(10**9), 2),
        lambda rng: rng.randrange(1 << 80),
        lambda rng: [rng.choice("ab") for _ in range(20)],
        lambda rng: next(flips for flips in count() if rng.randrange(2)),
    ],
)
def test_too_many_ways_are_declined_after_a_few_runs(call):
    runs = count()
    with pytest.raises(Declined, match="more than 1,000 ways"):
        chances(lambda rng: (next(runs), call(rng))[1])
    assert next(runs) <= 30


def test_the_limit_is_exact_and_can_be_set():
    def two_dice(rng):
        return rng.randint(1, 6) + rng.randint(1, 6)

    assert chances(two_dice, most_ways=36)["7"] == Fraction(1, 6)
    with pytest.raises(Declined, match="more than 35 ways"):
        chances(two_dice, most_ways=35)
    with pytest.raises(InputError, match="most_ways is 0"):
        chances(two_dice, most_ways=0)


def test_numpy_integers_become_plain_ones_in_a_probability():
    weights = np.array([1, 2**62 - 1])
    lottery = Lottery((Fraction(weight, weights.sum()), [[("a", str(weight))]]) for weight in weights)
    assert {type(part) for chance, _ in lottery.outcomes for part in chance.as_integer_ratio()} == {int}
    assert lottery.expected(lambda execution: 8) == 8
    assert Lottery([(np.int64(1), [])]) == Lottery([(1, [])])
