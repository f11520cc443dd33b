"""The one source of chance. It uses only `random()`, which is the same in every Python."""

from random import Random


class Chance:
    def __init__(self, seed):
        self.roll = Random(seed).random

    def pick(self, choices):
        return choices[int(self.roll() * len(choices))]

    def between(self, low, high):
        return low + int(self.roll() * (high - low + 1))


def weighted(weights):
    """Return a list from which `pick` takes each key as often as its weight says."""
    return [key for key, weight in weights.items() for _ in range(weight)]
