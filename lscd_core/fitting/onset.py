"""Finds a real change inside the rows that were given as quiet, and the rows that are.

A change is a move of the mean by most of the shift, from one window of readings to the next, that is far
larger than any such move before it. Windows of several widths find quick and slow ones. A log that begins
in a change is searched from its end.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import median_filter

from lscd_core.arrays import Floats
from lscd_core.fitting.baseline import Baseline
from lscd_core.fitting.changes import wanted_changes
from lscd_core.fitting.messages import FitSettings, FitWarning

_WIDTHS = (5, 15, 50, 150)
_SHARE_OF_SHIFT, _EARLY_SHARE = 0.75, 0.2
_TIMES_THE_USUAL = 8
_LEAST_WINDOWS_BEFORE, _LEAST_READINGS_BEFORE = 3, 30
_ENOUGH_ROWS = 100


def change_warnings(baselines: Sequence[Baseline], settings: FitSettings) -> Iterator[FitWarning]:
    rows = max(len(each.series) for each in baselines)
    onsets, endings = {}, {}
    for baseline in baselines:
        taken, changes = np.flatnonzero(~np.isnan(baseline.series)), wanted_changes(baseline, settings)
        if (before := _readings_before_change(baseline.values, changes)) is not None:
            onsets[baseline.id] = int(taken[before])
        if (after := _readings_before_change(baseline.values[::-1], changes)) is not None:
            endings[baseline.id] = int(taken[-1 - after]) + 1
    if not onsets and not endings:
        return
    first, onset, ending = (
        settings.from_row,
        min(onsets.values(), default=0),
        max(endings.values(), default=rows),
    )
    if onset >= min(_ENOUGH_ROWS, rows - ending):
        names, quiet = sorted(onsets, key=onsets.__getitem__), (first, first + onset)
        when = f"begins soon after row {quiet[1] - 1}"
    else:
        names, quiet = sorted(endings, key=endings.__getitem__, reverse=True), (first + ending, first + rows)
        when = f"ends shortly before row {quiet[0]}"
    flags = f"--from-row {quiet[0]} " * bool(quiet[0]) + f"--rows {quiet[1]}"
    yield FitWarning(
        code="change_in_baseline",
        location=names[0],
        locations=tuple(names),
        message=f"These rows are not all quiet: a change as large as the shift {when}. The mission has taken "
        "it for noise, so it will find such changes late or never.",
        mend=f"Fit again on rows {quiet[0]} to {quiet[1] - 1}, which look quiet: {flags}.",
        quiet_rows=quiet,
    )


def _readings_before_change(values: Floats, changes: Sequence[float]) -> int | None:
    # The median keeps a wild reading or two from passing for a change.
    steady = median_filter(values - np.median(values), 5, mode="mirror")
    totals, found = np.append(0, steady.cumsum()), []
    noise = np.square(np.diff(values)).cumsum() / (2 * np.arange(1, len(values)))
    for width in _WIDTHS:
        wait = max(_LEAST_WINDOWS_BEFORE * width, _LEAST_READINGS_BEFORE)
        means = (totals[width:] - totals[:-width]) / width
        # Item k compares the window that starts at reading k + width with the one before it.
        moves = means[width:] - means[:-width]
        if len(moves) <= wait + width:
            break
        usual = (np.square(moves).cumsum() / np.arange(1, len(moves) + 1))[wait:-width]
        # Coarsely rounded readings have a steady median, so their own noise is the least that is usual.
        usual = np.sqrt(np.maximum(usual, 2 * noise[wait + width : len(moves)] / width))
        later = moves[wait + width :]
        is_large = np.any([later / change >= _SHARE_OF_SHIFT for change in changes], axis=0)
        if (is_change := is_large & (np.abs(later) > _TIMES_THE_USUAL * usual)).any():
            found.append(int(is_change.argmax()) + wait + 2 * width)
    return _start_of_rise(steady, min(found), changes) if found else None


def _start_of_rise(steady: Floats, seen_at: int, changes: Sequence[float]) -> int:
    """Page's estimate: the last moment at which a CUSUM for a small part of the change stood at zero."""
    first = max(seen_at - _WIDTHS[-1], seen_at * 3 // 4)
    moved = steady[first : seen_at + _WIDTHS[-1]] - steady[max(first - _WIDTHS[-1], 0) : first].mean()
    walks = [np.append(0, np.cumsum(moved / change - _EARLY_SHARE)) for change in changes]
    walk = max(walks, key=lambda each: (each - np.minimum.accumulate(each)).max())
    return first + int(walk[: (walk - np.minimum.accumulate(walk)).argmax() + 1].argmin())
