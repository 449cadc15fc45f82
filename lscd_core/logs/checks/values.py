"""Checks on one location's readings, and on the log's rate against the mission's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lscd_core.logs.findings import Finding, Rows, finding, listed
from lscd_core.logs.options import option
from lscd_core.logs.readings import Series
from lscd_core.logs.table import Table

_NINES = [float(f"{'9' * digits}.{'9' * decimals}") for digits in range(2, 10) for decimals in range(5)]
_SENTINELS = np.array(
    [
        *(sign * nines for nines in _NINES for sign in (1, -1) if nines > 99 or sign < 0),
        *(-1, 0, -127, -888, -8888, -7777, -6999, 6999, -7999, 7999, -1000, -10_000),
        *(255, 8888, 7777, 6553.5, 655.35, 3276.7, 327.67, -3276.8, -327.68),
        *(each for bits in (15, 16, 31, 32) for each in (2**bits - 1, 1 - 2**bits, -(2**bits))),
    ]
)
FILL_VALUES_FROM = 1e20
_FEWEST_TO_JUDGE = 20
_STUCK_RUN_RATIO = 15
_RATE_TOLERANCE = 0.1
_RISES_THAT_MAKE_A_TOTAL = 12


@dataclass(frozen=True)
class Sample:
    """One location's readings, or one component of them, without those that are missed."""

    rows: Rows
    values: Series
    shift: float | None
    """The smallest change that the mission looks for, if it takes the noise for normal."""

    @cached_property
    def levels(self) -> tuple[Series, Rows]:
        """The different values, in order, and how often each occurs."""
        return np.unique(self.values, return_counts=True)

    @cached_property
    def step(self) -> float:
        """The least difference between two values."""
        return float(f"{np.diff(self.levels[0]).min():.6g}") if len(self.levels[0]) > 1 else 0.0

    @cached_property
    def counts_per_step(self) -> float | None:
        """Where the readings are small Poisson counts times a whole number: their mean count."""
        if self.step < 2 or self.step % 1 or self.values.min() < 0 or (self.levels[0] % self.step).any():
            return None
        counts = self.values / self.step
        is_poisson = 0.7 < counts.var() / counts.mean() < 1.5 and len(self.levels[0]) > 2
        return float(counts.mean()) if is_poisson and counts.mean() < 10 else None


def sentinel(sample: Sample) -> Iterator[Finding]:
    levels = sample.levels[0]
    may_be_code = np.isin(levels, _SENTINELS) | (np.abs(levels) >= FILL_VALUES_FROM)
    # So is any negative value far below readings that are never negative, or a few like -9998 and -9997.
    negative = levels[levels < 0]
    if len(negative) == 1 or (len(negative) <= 3 and (negative < -900).all()):
        may_be_code |= levels < 0
    codes = levels[may_be_code]
    is_code = np.isin(sample.values, codes)
    for code in codes[:10].tolist():
        # Small codes may well be readings, and then they belong to the others.
        others = sample.values[(sample.values != code) & (~is_code | (np.abs(sample.values) <= 1))]
        if len(others) < 5 or (abs(code) <= 1 and len(np.unique(others[:1000])) < 5):
            continue
        low, high = others.min(), others.max()
        spans = 3 if abs(code) > 1 or len(others) >= 100 else 6
        is_far = max(low - code, code - high) > spans * (high - low)
        if is_far or (code <= -99 and low > code / 10):
            rows, text = sample.rows[sample.values == code], f"{code:.15g}"
            message = (
                f"{text} on {listed(rows)} looks like a code for no reading; "
                f"the others lie from {low:.6g} to {high:.6g}."
            )
            mend = f"If so, set missing (--missing {text}), and do not send it in flight."
            if code > high:
                mend += " If it stands for a reading above the range, write that limit instead, as in >100."
            yield finding("sentinel", message, mend, rows, code)


def stuck(sample: Sample) -> Iterator[Finding]:
    starts = np.flatnonzero(np.diff(sample.values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(sample.values))
    if lengths.max() < _FEWEST_TO_JUDGE:
        return
    # Coarse or slow sensors repeat themselves too, so a run counts only if it dwarfs the others.
    others = np.delete(lengths, lengths.argmax())
    usual = np.quantile(others, 0.95) if len(others) else 1
    long = np.flatnonzero(lengths >= max(_FEWEST_TO_JUDGE, _STUCK_RUN_RATIO * usual))
    levels = sample.levels[0]
    should_vary = len(levels) == 1 and sample.shift is not None
    if len(levels) < 5 and levels[0] in (0, 1) and not should_vary:  # Rare events leave long runs.
        return
    if len(long):
        run = long[lengths[long].argmax()]
        first, last = sample.rows[starts[run]], sample.rows[starts[run] + lengths[run] - 1]
        more = f" There are {len(long)} such stretches." * (len(long) > 1)
        message = (
            f"The sensor seems stuck: rows {first} to {last} all read {sample.values[starts[run]]:.6g}, "
            f"and a stuck sensor shows no change.{more}"
        )
        mend = f"Check the sensor. Leave those rows out, with {option('from_row')} or {option('rows')}."
        if starts[run] == 0 and len(others):
            mend = f"If it was warming up, start after that: from_row (--from-row {last + 1})."
        yield finding("stuck", message, mend, sample.rows[starts[run] :][: lengths[run]])


def saturated(sample: Sample) -> Iterator[Finding]:
    levels, counts = sample.levels
    for end, extreme, order in (("maximum", levels[-1], counts[::-1]), ("minimum", levels[0], counts)):
        beside = order[1:6].max(initial=0)
        # Counts and waiting times crowd at their minimum by nature, but hardly anything does at its maximum.
        least = min(4 * beside, 1.5 * beside + 3 * np.sqrt(beside)) if end == "maximum" else 4 * beside
        is_pile = len(levels) >= 8 and order[0] >= max(10, 0.02 * len(sample.values), least)
        if is_pile and not (extreme == 0 and sample.step == 1):
            rows = sample.rows[sample.values == extreme]
            # A slow wave dwells on its crest.
            if order[0] < 4 * beside and np.mean(np.diff(rows) == 1) > 0.6:
                continue
            if rows[-1] - rows[0] == len(rows) - 1 >= _FEWEST_TO_JUDGE:  # One such stretch is `stuck`.
                continue
            message = (
                f"{len(rows)} of {len(sample.values)} readings pile up at their {end}, {extreme:.6g} "
                f"({listed(rows)}): the sensor seems saturated, and cannot show a change beyond that."
            )
            yield finding("saturated", message, "Use a wider range, or a sensor that has one.", rows)


def coarse_steps(sample: Sample) -> Iterator[Finding]:
    step, changes = sample.step, np.diff(sample.values)
    are_counts = step == 1 and sample.values.min() == 0
    if (
        len(changes) < _FEWEST_TO_JUDGE
        or np.count_nonzero(changes) < 2
        or are_counts
        or sample.counts_per_step
    ):
        return
    noise = sample.values.std() if sample.shift is None else changes.std() / np.sqrt(2)
    steps = 0 if sample.shift is None else abs(sample.shift) / step
    if noise < 0.45 * step and steps < 2.5:
        size = "less than one step" if steps < 0.95 else "one step" if steps < 1.05 else f"{steps:.2g} steps"
        shift = "" if sample.shift is None else f", and the shift is {size} of the sensor"
        message = (
            f"The readings move in steps of {step:g}, coarser than their noise{shift}. A flicker of the last "
            "digit looks like a change, so false alarms come far more often than promised."
        )
        yield finding(
            "coarse_steps", message, f"Log more digits, or look for a shift of {3 * step:g} or more."
        )


def scaled_counts(sample: Sample) -> Iterator[Finding]:
    if len(sample.values) >= _FEWEST_TO_JUDGE and sample.counts_per_step:
        step = f"{sample.step:.0f}"
        message = (
            f"All readings are multiples of {step}: they look like counts of about "
            f"{sample.counts_per_step:.2g} a slot, times {step}. No family suits them as they are."
        )
        mend = f"Read the column as NAME/{step}, divide the shift by {step}, and send the counts in flight."
        yield finding("scaled_counts", message, mend, value=sample.step)


def only_rises(sample: Sample) -> Iterator[Finding]:
    changes = np.diff(sample.values)
    # A counter may start again now and then.
    if (changes > 0).sum() >= _RISES_THAT_MAKE_A_TOTAL * (1 + 4 * (changes < 0).sum()):
        low, high = sample.values[0], sample.values.max()
        message = f"The reading only rises, from {low:.6g} to {high:.6g}, so it has no quiet level."
        yield finding(
            "only_rises", message, "If it is a running total, give its differences from row to row."
        )


CHECKS = (sentinel, stuck, saturated, coarse_steps, scaled_counts, only_rises)


def check_readings(
    table: Table,
    rows: slice = slice(None),
    slot_seconds: float | None = None,
    shifts: Mapping[str, float] | None = None,
) -> list[Finding]:
    """What is wrong with these rows of the table, for a mission with such slots and shifts."""
    findings = list(_other_rate(table.slot_seconds, slot_seconds))
    known = {each.code for each in table.findings}
    # Values that the reader filled in repeat themselves, and it has said so.
    explained = {"stuck", "saturated"} if known & {"over_range", "below_limit", "changes_only"} else set()
    # Nor is the limit of `>9999` a code for no reading.
    limits = {("sentinel", each.value) for each in table.findings if each.value is not None}
    for name, series in table.readings.items():
        found: dict[tuple[str, float | None], Finding] = {}
        for component in (series[:, None] if series.ndim == 1 else series).T:
            for each in _findings_in(component, rows, (shifts or {}).get(name)):
                found.setdefault((each.code, each.value), each.model_copy(update={"location": name}))
        findings += [each for key, each in found.items() if each.code not in explained and key not in limits]
    return findings


def _findings_in(series: Series, rows: slice, shift: float | None) -> Iterator[Finding]:
    """A sentinel would mislead the other checks, so they do not see it."""
    present = np.flatnonzero(~np.isnan(series[rows])) + rows.indices(len(series))[0]
    sample = Sample(present, series[present].clip(-1e100, 1e100), shift)
    for check in CHECKS if len(present) else ():
        for each in list(check(sample)):
            yield each
            if each.code == "sentinel":
                kept = sample.values != each.value
                sample = Sample(sample.rows[kept], sample.values[kept], shift)


def _other_rate(logged: float | None, slot_seconds: float | None) -> Iterator[Finding]:
    if logged and slot_seconds and abs(logged / slot_seconds - 1) > _RATE_TOLERANCE:
        message = (
            f"The rows are {logged:g} s apart, but slot_seconds is {slot_seconds:g}. A row counts as a slot, "
            "so counts, noise and durations do not suit the mission."
        )
        yield finding(
            "other_rate", message, "Fit and fly at one rate: resample the log, or fit again at its own."
        )
