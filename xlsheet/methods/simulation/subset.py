"""Subset simulation: reach a rare failure through a ladder of less rare levels of g.

A pilot run (Au and Beck) finds the levels. The estimate then comes from fresh samples that split
at those fixed levels (Botev and Kroese). It is unbiased, and the families that descend from
different first samples are independent, which gives an honest confidence interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.methods.search.descent import Field
from xlsheet.methods.simulation.chunks import Sampling, Stream, Tally, chunk_size
from xlsheet.methods.simulation.estimate import Estimate, mean_and_error, skewed_interval
from xlsheet.methods.simulation.event import Event

DEFAULT_COV = 0.025
_PILOT_SAMPLES = 1200
_KEPT_SHARE = 0.15
_MOST_LEVELS = 60
_LEAST_SAMPLES = 2**14
_MOST_WORK = 10**8


class Level(NamedTuple):
    threshold: float
    copies: int
    """The length of the chain grown from each sample that reaches it."""
    stride: float


class Pilot(NamedTuple):
    g: Field
    levels: Sequence[Level]
    pf: float
    """Rough; 0 when it never reached failure."""
    failures: Array
    """Points spread over the failure region as the failures themselves are."""


def pilot(event: Event, settings: Sampling) -> Pilot:
    generator = settings.generator(Stream.PILOT)
    u = generator.standard_normal((event.dimension, _PILOT_SAMPLES))
    g = _ranked(event)
    values, probability, stride = g(u), 1.0, 0.8
    levels: list[Level] = []
    while len(levels) < _MOST_LEVELS:
        ranked = np.sort(values)
        # Where g is flat many values tie, and a level must leave some of them out.
        lower = ranked[: int(_KEPT_SHARE * len(ranked))]
        lower = lower[lower < ranked[-1]]
        if not len(lower) or lower[-1] <= 0 or (len(ranked) - len(lower)) > 50 * len(lower):
            break
        kept = np.flatnonzero(values <= lower[-1])
        probability *= len(kept) / len(values)
        level = Level(float(lower[-1]), max(2, round(_PILOT_SAMPLES / len(kept))), stride)
        levels.append(level._replace(copies=max(2, round(len(values) / len(kept)))))
        if len(kept) * level.copies > 1.5 * _PILOT_SAMPLES:
            kept = generator.permutation(kept)[: _PILOT_SAMPLES // level.copies]
        u, values, moved = _grow(g, u[:, kept], values[kept], level, generator)
        stride = min(1.0, stride * math.exp(2 * (moved - 0.5)))
    failed = values <= 0
    return Pilot(g, levels, probability * float(failed.mean()), u[:, failed])


def _ranked(event: Event) -> Field:
    """g with no value counted as the worst of failures."""

    def g(points: Array) -> Array:
        return np.fmax(event.g(points), -np.inf)

    return g


def _grow(
    g: Field, u: Array, values: Array, level: Level, generator: np.random.Generator
) -> tuple[Array, Array, float]:
    """Chains within a level, by a move that keeps the normal density in any dimension."""
    points = generator.standard_normal((level.copies, *u.shape))
    points *= level.stride
    heights, moves = np.empty((level.copies, len(values))), 0
    for trial, height in zip(points, heights, strict=True):
        trial += math.sqrt(1 - level.stride**2) * u
        trial_values = g(trial)
        inside = trial_values <= level.threshold
        trial[:] = u = np.where(inside, trial, u)
        height[:] = values = np.where(inside, trial_values, values)
        moves += int(np.count_nonzero(inside))
    return np.concatenate(points, axis=1), heights.ravel(), moves / heights.size


def subset(event: Event, ladder: Pilot, settings: Sampling) -> Estimate:
    """`settings.samples` counts the first level's; each later level draws about as many."""
    chunk = chunk_size(event.dimension) // 2

    def split(generator: np.random.Generator, count: int) -> Array:
        u = generator.standard_normal((event.dimension, count))
        values, drawn, weight = ladder.g(u), count, 1.0
        family: Indices = np.arange(count)
        for level in ladder.levels:
            kept = np.flatnonzero(values <= level.threshold)
            if len(kept) * level.copies > 4 * chunk:
                # The pilot misjudged this level; thin at random to keep the memory bounded.
                kept, weight = kept[generator.random(len(kept)) < 0.25], 4 * weight
            if not len(kept):
                return np.array([0, 0, drawn, 0, 0], dtype=float)
            u, values, _ = _grow(ladder.g, u[:, kept], values[kept], level, generator)
            family, drawn = np.tile(family[kept], level.copies), drawn + len(values)
        failed = values <= 0
        counts = event.weighed(u[:, failed], lambda inside: np.full(inside.shape[1], weight))
        weighted = np.bincount(family[failed], counts)
        undefined = np.count_nonzero(np.isinf(values))
        return np.array([weighted.sum(), np.square(weighted).sum(), drawn, len(counts), undefined])

    def estimate() -> Estimate:
        splitting = math.prod(float(level.copies) for level in ladder.levels)
        pf, error = (
            x / splitting for x in mean_and_error(tally.sums[0], tally.sums[1], tally.count)
        )
        drawn, failures, undefined = map(int, tally.sums[2:])
        cov = error / pf if pf else math.inf
        interval = skewed_interval(pf, error)
        return Estimate(
            "subset simulation",
            min(float(pf), 1.0),
            float(cov),
            interval,
            drawn,
            failures,
            undefined,
        )

    tally = Tally(split, chunk, settings, Stream.SPLITTING)
    if settings.samples and not settings.target_cov:
        tally.extend(settings.samples)
    else:
        affordable = _MOST_WORK // ((event.dimension + 10) * (len(ladder.levels) + 1))
        target, most = settings.target_cov or DEFAULT_COV, settings.samples or affordable
        tally.extend_until(lambda: estimate().cov, target, _LEAST_SAMPLES, most)
    return estimate()
