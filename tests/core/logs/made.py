"""Small made-up logs, and the plain arithmetic that says what they hold."""

from datetime import datetime, timedelta

import numpy as np

from lscd_core import MissionConfig, Position, Site, TableOptions, read_table

START = datetime(2026, 3, 9, 14, 0)
# At the equator, by WGS 84: a(1 - e²)π/180 to the north and aπ/180 to the east.
METRES_NORTH, METRES_EAST = 110_574.276, 111_319.491
CORNERS = {"A": (100, 100), "B": (100, 160), "C": (180, 160)}
SITES = [
    Site(id=name, position=Position(lat=north / METRES_NORTH, lon=east / METRES_EAST))
    for name, (north, east) in CORNERS.items()
]


def noise(count, mean=2.0, std=0.05, seed=0, digits=3):
    return np.random.default_rng(seed).normal(mean, std, count).round(digits).tolist()


def at(seconds, start=START):
    return start + timedelta(seconds=float(seconds))


def csv_of(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def timed(values, seconds=None, **others):
    return csv_of(time=map(at, range(len(values)) if seconds is None else seconds), **others, gas=values)


def read(data, locations=(), sites=(), **options):
    return read_table(data, TableOptions(**options), locations=locations, sites=sites)


def found(report):
    return [(each.code, list(each.rows)) for each in report.findings]


def watching(*names, mean=2.0, std=0.05, shift=0.5, threshold=12, memory=None, **fields):
    model = {
        "family": "gaussian",
        "pre": {"mean": mean, "std": std},
        "post": {"mean": mean + shift, "std": std},
        "autocorrelation": memory,
    }
    positions = {site.id: site.position for site in SITES}
    locations = [
        {"id": name, "model": model, "threshold": threshold, "cycles": 1, "position": positions.get(name)}
        for name in names or ["gas"]
    ]
    return MissionConfig(locations=locations, **{"travel_slots": 2, **fields})


def flight(order="ABC" * 3, stay=20, leak_from=None):
    """A line for each half second: site, latitude, longitude, reading. It flies 10 m a line.

    Legs of 60, 80 and 100 m so have 5, 7 and 9 lines. From visit `leak_from` on, B reads 0.5 more.
    """
    places = []
    for visit, name in enumerate(order):
        here = np.array(CORNERS[name])
        leaks = name == "B" and leak_from is not None and visit >= leak_from
        places += [(name, *here, 0.5 * leaks)] * stay
        for there in [np.array(CORNERS[each]) for each in order[visit + 1 : visit + 2]]:
            steps = round(np.hypot(*(there - here)) / 10)
            places += [(None, *(here + (there - here) * step / steps), 7) for step in range(1, steps)]
    return [
        (name, round(north / METRES_NORTH, 7), round(east / METRES_EAST, 7), round(value + more, 3))
        for (name, north, east, more), value in zip(places, noise(len(places)), strict=True)
    ]


def flight_csv(lines, **others):
    _, lat, lon, values = zip(*lines, strict=True)
    return timed(values, np.arange(len(lines)) / 2, lat=lat, lon=lon, **others)
