"""Many flights at once over a simulated world, for tests and benchmarks.

It shares no code with lscd: it reads a config as plain JSON and scores readings from the densities.
The world goes on in every slot at every location, seen or not. Travel must be whole slots.
"""

import numpy as np
from scipy.signal import lfilter


def ar1(random, lag_one, count):
    """Normal noise with mean 0, standard deviation 1 and this lag-1 autocorrelation."""
    shocks = random.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - lag_one**2)
    return lfilter([1], [1, -lag_one], shocks)


def normal_world(lag_one=0.0):
    """A world gives the next slot's readings from the last one's, or from NaN at the start."""

    def draw(random, last):
        fresh = random.standard_normal(last.shape)
        return np.where(np.isnan(last), fresh, lag_one * last + np.sqrt(1 - lag_one**2) * fresh)

    return draw


def run_length(config, world, runs, seed, horizon=2000):
    """The mean time to the first alarm, with no change. Flights stop at `horizon`, and the estimate is
    the time flown for each alarm, which is right once alarms come at a steady rate."""
    ends = _fly(config, world, runs, seed, None, horizon)
    return (sum(ends) + horizon * (runs - len(ends))) / max(len(ends), 1)


def delay(config, world, shift, runs, seed):
    """The mean time until the first location alarms, if its mean moves just as the vehicle leaves it."""
    return float(np.mean(_fly(config, world, runs, seed, shift, np.inf)))


def _log_density(family, parameters, reading, previous, carried):
    """Without the terms that are the same before and after the change."""
    if family == "poisson":
        return reading * np.log(parameters["rate"]) - parameters["rate"]
    if family == "bernoulli":
        return np.log(np.where(reading == 1, parameters["p"], 1 - parameters["p"]))
    mean = parameters["mean"]
    if family == "exponential":
        return -reading / mean - np.log(mean)
    variance = parameters["std"] ** 2 * (1 - carried**2)
    return -((reading - mean - carried * (previous - mean)) ** 2) / (2 * variance) - np.log(variance) / 2


def _log_ratios(model, reading, previous, gap):
    carried = np.where(np.isfinite(gap), model.get("autocorrelation", 0) ** np.minimum(gap, 1e6), 0)
    posts = model["post"] if isinstance(model["post"], list) else [model["post"]]
    before, *after = (
        _log_density(model["family"], each, reading, previous, carried) for each in [model["pre"], *posts]
    )
    return np.column_stack(after) - before[:, None]


def _fly(config, world, runs, seed, shift, horizon):
    random, config = np.random.default_rng(seed), config.model_dump(mode="json")
    sites = config["locations"]
    travel = round(config["travel_slots"]) if len(sites) > 1 else 0
    flights = np.zeros(
        runs,
        dtype=[
            *((name, int) for name in ("here", "arrival", "cycles")),
            *((name, float, (len(sites),)) for name in ("world", "last_reading", "last_slot")),
            ("evidence", float, (16,)),
        ],
    )
    flights["world"], flights["last_slot"] = np.nan, -np.inf
    if shift is not None:
        flights["here"], flights["arrival"] = 1 % len(sites), travel

    ends, slot = [], 0
    while len(flights) and slot < horizon:
        flights["world"] = world(random, flights["world"])
        ended = np.zeros(len(flights), dtype=bool)
        sensing = np.where(flights["arrival"] <= slot, flights["here"], -1)
        for index, site in enumerate(sites):
            rows = np.flatnonzero(sensing == index)
            reading = flights["world"][rows, index] + ((shift or 0) if index == 0 else 0)
            previous, gap = flights["last_reading"][rows, index], slot - flights["last_slot"][rows, index]
            flights["last_reading"][rows, index], flights["last_slot"][rows, index] = reading, slot

            scores = _log_ratios(site["model"], reading, previous, gap)
            alternatives = scores.shape[1]
            evidence = flights["evidence"][rows, :alternatives] + scores
            statistic = np.logaddexp.reduce(evidence, axis=1) - np.log(alternatives)
            alarm, zero = statistic >= site["threshold"], statistic <= 0
            flights["evidence"][rows, :alternatives] = np.where((alarm | zero)[:, None], 0, evidence)
            flights["cycles"][rows] += zero

            if shift is None or index == 0:
                ended[rows] = alarm
            if len(sites) > 1:
                leaving = rows[alarm | (flights["cycles"][rows] == site["cycles"])]
                flights["here"][leaving] = (index + 1) % len(sites)
                flights["arrival"][leaving], flights["cycles"][leaving] = slot + 1 + travel, 0
        slot += 1
        if ended.any():
            ends += [slot] * int(ended.sum())
            flights = flights[~ended]
    return ends
