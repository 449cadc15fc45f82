"""Each location's tracked model: the noise around its level, less the swing that other locations share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import nnls

from lscd_core.arrays import Floats
from lscd_core.families import TRACKED_FAMILY
from lscd_core.families.gaussian.tracker import Scales, StoredTrack, Tracker
from lscd_core.families.gaussian.tracking import DEFAULT_MEMORY_SLOTS, MAX_REFERENCES, MEMORY_PER_RISE
from lscd_core.families.quiet import QuietReadings, lag_one_of
from lscd_core.fitting.baseline import Baseline
from lscd_core.fitting.changes import check_shift, model_of, wanted_changes
from lscd_core.fitting.messages import FitSettings

_MOST_READINGS = 10_000
_USUAL_VISIT = 2
_RIDGE = 0.02
_LEAST_SHARE_EXPLAINED = 0.2
_LEAST_WEIGHT = 0.05
_MOST_LAG_ONE = 0.99


def tracked_models(
    baselines: Sequence[Baseline], settings: FitSettings, legs: Sequence[float]
) -> dict[str, Any]:
    """By id, as a config holds them."""
    for baseline in baselines:
        check_shift(baseline)
    # The slots of a round at which each visit begins, and then the next round.
    arrivals = np.append(0, np.cumsum(np.add(legs, _USUAL_VISIT))).tolist()
    memory = max(DEFAULT_MEMORY_SLOTS, MEMORY_PER_RISE * (settings.rise_slots or 0))
    rows = max(len(each.series) for each in baselines)
    swings = np.array([_swings(each, settings, memory, rows) for each in baselines])
    latest = [_held(each, memory + arrivals[-1]) for each in swings]
    models = {}
    for index, baseline in enumerate(baselines):
        taken = np.flatnonzero(~np.isnan(swings[index]))
        others = [other for other in range(len(baselines)) if other != index]
        ages = [round((arrivals[index] - arrivals[other]) % arrivals[-1]) for other in others]
        seen = np.array([latest[o][np.maximum(taken - age, 0)] for o, age in zip(others, ages, strict=True)])
        weights = _weights(seen.T, swings[index, taken]) if others else np.zeros(0)
        noise = swings[index].copy()
        noise[taken] -= weights @ seen
        references = {baselines[o].id: w for o, w in zip(others, weights.tolist(), strict=True) if w}
        model = model_of(
            _around_level(baseline, noise, settings), wanted_changes(baseline, settings), settings
        )
        models[baseline.id] = {
            **model,
            "tracking": {"memory_slots": memory, "references": references or None},
        }
    return models


def _swings(baseline: Baseline, settings: FitSettings, memory: float, rows: int) -> Floats:
    """Each reading's distance from the level, NaN where there is none. Wild ones are clipped."""
    scales = Scales.of(
        baseline.mean, wanted_changes(baseline, settings), baseline.std, baseline.lag_one, memory
    )
    tracker, swings = Tracker(scales), np.full(rows, np.nan)
    track: StoredTrack | None = None
    taken = np.flatnonzero(~np.isnan(baseline.series))[-_MOST_READINGS:]
    for row, value in zip(taken.tolist(), baseline.series[taken].tolist(), strict=True):
        track, _, level, _ = tracker.observe(value, row, [track])
        swings[row] = value - level
    most = max(scales.shift, 4 * float(np.nanquantile(np.abs(swings), 0.68)))
    return swings.clip(-most, most)


def _held(swings: Floats, slots: float) -> Floats:
    """For each row: the latest swing, or 0 if that is older than `slots`."""
    rows = np.arange(len(swings))
    latest = np.maximum.accumulate(np.where(np.isnan(swings), 0, rows))
    return np.asarray(np.nan_to_num(swings[latest]) * (rows - latest < slots))


def _weights(others: Floats, own: Floats) -> Floats:
    """Ridge regression with weights that cannot be negative. All zero unless they explain a fair share."""
    gram = others.T @ others
    gram += np.diag(_RIDGE * gram.diagonal() + 1e-9 * max(gram.max(), 1e-300))
    root = np.linalg.cholesky(gram)
    weights = (
        nnls(root.T, np.linalg.solve(root, others.T @ own), maxiter=100 * len(gram))[0].round(2).clip(0, 3)
    )
    weights[np.argsort(-weights)[MAX_REFERENCES:]] = 0
    weights[weights < _LEAST_WEIGHT] = 0
    left = own - others @ weights
    return np.asarray(weights * (left @ left < (1 - _LEAST_SHARE_EXPLAINED) * (own @ own)))


def _around_level(baseline: Baseline, noise: Floats, settings: FitSettings) -> Baseline:
    quiet = QuietReadings(noise, noise[~np.isnan(noise)], min(lag_one_of(noise), _MOST_LAG_ONE))
    return replace(
        baseline,
        family=TRACKED_FAMILY,
        std=max(math.sqrt(np.mean(quiet.values**2)), 1e-3 * baseline.std),
        lag_one=quiet.lag_one,
        models_correlation=quiet.is_correlated and not settings.independent,
    )
