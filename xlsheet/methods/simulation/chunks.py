"""Sampling in chunks, on threads, in fixed memory, with a result that the threads cannot change.

Chunk k always draws from its own stream of the seed, and the chunks are always added in order.
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.methods.simulation.replaying import Replaying

DEFAULT_SEED = 1
_CHUNKS_IN_FLIGHT = 64
_MOST_THREADS = 8
_sequence = lru_cache(maxsize=64)(np.random.SeedSequence)
Work = Callable[[np.random.Generator, int], Array]
"""Draws so many samples, and gives sums over them."""


class Stream(IntEnum):
    """Each use of random numbers has its own, so that cross-checks are independent."""

    CRUDE = 0
    IMPORTANCE = 1
    PILOT = 2
    SPLITTING = 3
    SOBOL = 4
    LEARNING = 5
    CONDITIONING = 6


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """Settings for simulation. What is None is left to the method."""

    samples: int | None = None
    target_cov: float | None = None
    """Sampling stops on reaching it; `samples` is then the most that may be drawn."""
    seed: int = DEFAULT_SEED
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.samples is not None:
            limits.require_within(self.samples, limits.SAMPLES, "samples", "ask for fewer")
        if min(self.samples or 0, self.seed, self.threads or 0) < 0 or self.samples == 0:
            raise InputError("samples must be above 0, and the seed and threads not negative")
        if self.target_cov is not None and not 0 < self.target_cov < 1:
            raise InputError("target_cov must lie between 0 and 1, such as 0.025")

    def generator(self, stream: Stream, chunk: int = 0) -> np.random.Generator:
        bits = np.random.SFC64(_sequence(self.seed, spawn_key=(int(stream), chunk)))
        return np.random.Generator(bits) if chunk else Replaying(bits)


def chunk_size(dimension: int) -> int:
    """Long enough to hide Python's overhead, and short enough to stay in the cache."""
    return max(256, min(2**15, 2**18 // dimension))


class Tally:
    """The running sums of some work."""

    def __init__(self, work: Work, chunk: int, settings: Sampling, stream: Stream) -> None:
        self._work, self._chunk, self._settings, self._stream = work, chunk, settings, stream
        self._chunks_drawn = 0
        self.count = 0
        self.sums: Array = np.zeros(1)

    def extend(self, samples: int) -> None:
        for sums in self.each_chunk(samples):
            self.sums = self.sums + sums

    def each_chunk(self, samples: int) -> Iterator[Array]:
        """The work's results on so many more samples, for a caller that keeps them apart."""
        goal = self.count + samples
        while self.count < goal:
            limits.check_time()
            end = min(goal, self.count + _CHUNKS_IN_FLIGHT * self._chunk)
            sizes = [min(self._chunk, end - start) for start in range(self.count, end, self._chunk)]
            yield from self._run(list(enumerate(sizes, start=self._chunks_drawn)))
            self.count, self._chunks_drawn = end, self._chunks_drawn + len(sizes)

    def extend_until(self, cov: Callable[[], float], target: float, least: int, most: int) -> None:
        self.extend(min(least, most))
        while self.count < most and not cov() <= target:
            # Aim past the target: stopping just on it would favour runs that were lucky.
            wanted = self.count * min((cov() / (0.8 * target)) ** 2, 8)
            self.extend(min(most, math.ceil(wanted)) - self.count)

    def _one(self, chunk: tuple[int, int]) -> Array:
        with np.errstate(all="ignore"):
            return self._work(self._settings.generator(self._stream, chunk[0]), chunk[1])

    def _run(self, chunks: Sequence[tuple[int, int]]) -> Iterable[Array]:
        threads = min(len(chunks), self._settings.threads or min(_cores(), _MOST_THREADS))
        if threads < 2:
            return map(self._one, chunks)
        pool = ThreadPoolExecutor(threads)
        try:
            try:
                # Each task needs the caller's context, which holds the time limit.
                tasks = [pool.submit(copy_context().run, self._one, chunk) for chunk in chunks]
            except RuntimeError:  # Pyodide cannot start a thread.
                return map(self._one, chunks)
            return [task.result() for task in tasks]
        finally:
            pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
