"""Arrays, series and data frames in Python. The stand-ins have only what pandas and Polars share."""

import numpy as np
import pytest

from lscd_core import InvalidInput, Patrol, fit, replay
from tests.core.logs.made import noise, watching

X = np.array(noise(200))
TIMES = np.datetime64("2026-03-09T14:00:00") + 5 * np.arange(200)


class NAType:
    pass


class Column:
    name = "well"

    def __array__(self, dtype=None, copy=None):
        return X


class Frame:
    def __init__(self, **columns):
        self._columns, self.columns = columns, list(columns)

    def __getitem__(self, name):
        return self._columns[name]


@pytest.mark.parametrize(
    ("readings", "name"),
    [
        (X, "sensor"),
        (X.tolist(), "sensor"),
        (Column(), "well"),
        ({"a": X[:, None]}, "a"),
        (Frame(when=TIMES, a=X), "a"),
    ],
)
def test_one_series_is_one_location(readings, name):
    report = fit(readings, 0.3, 1000)
    (found,) = report.locations
    assert (found.id, found.family, found.mean) == (name, "gaussian", pytest.approx(X.mean()))
    assert replay(report.config, readings).observations == 200


@pytest.mark.parametrize(
    "values",
    [np.ma.masked_array(X, np.arange(200) == 5), [*X[:5], NAType(), *X[6:]], [*X[:5], np.ma.masked, *X[6:]]],
)
def test_a_masked_value_is_a_missed_reading(values):
    (found,) = fit({"a": values}, 0.3, 1000).locations
    assert (found.missed, found.mean) == (1, pytest.approx(np.delete(X, 5).mean()))


def test_a_frame_s_times_give_the_slot():
    assert fit(Frame(time=TIMES, a=X), 0.3, 1000).config.slot_seconds == 5


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (np.ones((9, 2)), "Name them"),
        ("a\n1\n", "read_table"),
        (3.5, "a list of readings"),
        ({"a": None}, "a list"),
    ],
)
def test_what_is_ambiguous_or_no_readings_is_refused(readings, words):
    with pytest.raises(InvalidInput, match=words):
        fit(readings, 0.3, 1000)


def test_a_narrow_float_raises_no_warning():
    assert Patrol(watching()).observe(np.float32(2)).decision == "continue"
