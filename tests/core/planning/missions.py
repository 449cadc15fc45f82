"""Missions on the equator, where metres are degrees times a constant."""

from tests.missions import gaussian

METRES_PER_DEGREE = 111_319.490793
METRES_PER_DEGREE_NORTH = 110_574.275822


def at(east, north=0):
    return {"lat": north / METRES_PER_DEGREE_NORTH, "lon": east / METRES_PER_DEGREE}


DRONE = {
    "speed_mps": 10,
    "leg_overhead_seconds": 5,
    "hover_watts": 900,
    "cruise_watts": 720,
    "battery_wh": 500,
    "swap_seconds": 300,
    "home": at(0),
}


def mission(points, vehicle=DRONE, settings=None, **more):
    """Locations named A, B and so on, at these metres east and north of home."""
    settings = {"threshold": 9, "cycles": 3} if settings is None else settings
    locations = [
        {"id": chr(ord("A") + index), "model": gaussian(), "position": at(*point), **settings}
        for index, point in enumerate(points)
    ]
    return {"locations": locations, "vehicle": vehicle, "slot_seconds": 1, **more}


def without(fields, *names):
    return {name: value for name, value in fields.items() if name not in names}
