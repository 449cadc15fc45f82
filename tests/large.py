"""The heaviest configs and bodies that the limits allow, for tests and benchmarks."""

import json
import random

DIMENSION = 64


def _normal(mean):
    unit = [[int(row == column) for column in range(DIMENSION)] for row in range(DIMENSION)]
    return {"mean": [mean] * DIMENSION, "cov": unit}


def _vector_model(post):
    return {"family": "multivariate_gaussian", "pre": _normal(0), "post": post}


def large_config(number):
    """64 locations with vectors of 64. Each number gives another."""
    model = _vector_model(_normal(1))
    locations = [{"id": f"L{n}", "threshold": 9, "cycles": 10**6, "model": model} for n in range(64)]
    return {"locations": locations, "travel_slots": number}


def many_alternatives():
    """The config in which one reading takes the most work."""
    model = _vector_model([_normal(mean) for mean in range(1, 17)])
    return {"locations": [{"id": "A", "threshold": 9, "model": model}]}


def vector_batch(count):
    noise = random.Random(1)
    readings = [{"value": [round(noise.gauss(0, 1), 1) for _ in range(DIMENSION)]} for _ in range(count)]
    return json.dumps({"observations": readings}, separators=(",", ":"))


def junk(fields):
    return "{" + ",".join(f'"{number:x}":0' for number in range(fields)) + "}"
