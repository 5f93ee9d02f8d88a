"""Blocks of paths: their random numbers, and their sharing among threads."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import TypeVar

import numpy as np

from vaengine import threads
from vaengine.arrays import Floats

T = TypeVar("T")
_BLOCKS_AT_ONCE = 256


class Purpose(IntEnum):
    """Each purpose has numbers of its own, so a strategy is never valued on the paths it was fitted to."""

    VALUING = 0
    FITTING = 1
    SPREADING = 2


class Noise:
    """Draws whose last axis runs over the paths; the second half of it mirrors the first.

    The stream depends on the seed, the purpose and the block's number alone, never on the thread.
    """

    def __init__(self, seed: int, purpose: Purpose, block: int, paths: int) -> None:
        self.paths = paths
        self.generator = np.random.Generator(np.random.SFC64([abs(seed), seed < 0, purpose, block]))

    def normal(self, *rows: int) -> Floats:
        half = self.generator.standard_normal((*rows, self.paths // 2))
        return np.concatenate((half, -half), axis=-1)

    def uniform(self, *rows: int) -> Floats:
        half = self.generator.random((*rows, self.paths // 2))
        return np.concatenate((half, 1 - half), axis=-1)

    def poisson(self, mean: float) -> Floats:
        """Counts, the same on both paths of a pair."""
        return np.tile(self.generator.poisson(mean, self.paths // 2).astype(float), 2)


def each_block(work: Callable[[int], T], blocks: int) -> Iterator[T]:
    """`work` for each block, on the engine's threads but in order, so that sums round the same way."""
    done: dict[int, T] = {}
    for first in range(0, blocks, _BLOCKS_AT_ONCE):
        batch = range(first, min(first + _BLOCKS_AT_ONCE, blocks))
        threads.share(lambda block: done.__setitem__(block, work(block)), batch)
        yield from (done.pop(block) for block in batch)
