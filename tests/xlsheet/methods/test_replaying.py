import numpy as np

from xlsheet.methods.simulation.replaying import Replaying


def numbers(kind, seed, between):
    generator = kind(np.random.SFC64(seed))
    first = generator.standard_normal((3, 1000))
    drawn = [first.copy(), generator.permutation(between), generator.standard_normal((3, 1000))]
    first *= 0  # Callers work in the array that they are given.
    return [*drawn, generator.integers(9, size=5, dtype=np.int32), generator.standard_normal(4)]


def test_it_gives_what_a_plain_generator_does_whatever_was_drawn_before():
    for seed, between in [(1, 3), (1, 3), (2, 3), (1, 2), (1, 4), (1, 3)]:
        expected = numbers(np.random.Generator, seed, between)
        np.testing.assert_equal(numbers(Replaying, seed, between), expected)
