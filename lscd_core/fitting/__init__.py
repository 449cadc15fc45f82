"""From a log of quiet readings to a mission that keeps its false-alarm promise.

baseline        what one location's readings say: level, noise, correlation, family (families/*/estimate.py)
changes         the model before and after the change that matters
stand_in        a design for missions that would take `design` too long
visits          the cycles, where the size of the change is unknown
uncertainty     how far the true run length may be from the designed one
promise         thresholds that allow for that
tracked/        the same for a level that is followed in flight, and the choice between the two
outages         long gaps in the log, which do not count as quiet time
checks          the ways in which readings belie their model, as warnings
onset           a real change among the quiet rows
doubts          warnings about the designed mission
ranking         their order
screening       what the log tells and what is wrong with it; scaled_counts serves it
mission         `fit`, which puts these together
"""

from lscd_core.fitting.messages import (
    FitReport,
    FitRequest,
    FitSettings,
    FitWarning,
    LocationFit,
    RunLengthOutlook,
)
from lscd_core.fitting.mission import fit, fit_request

__all__ = [
    "FitReport",
    "FitRequest",
    "FitSettings",
    "FitWarning",
    "LocationFit",
    "RunLengthOutlook",
    "fit",
    "fit_request",
]
