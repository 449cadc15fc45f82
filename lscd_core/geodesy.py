"""Distances on the WGS 84 ellipsoid."""

from functools import lru_cache

from geographiclib.geodesic import Geodesic


# A config's legs are asked for many times, and one geodesic takes about as long as fifty decisions.
@lru_cache(maxsize=8192)
def metres_between(start_lat: float, start_lon: float, end_lat: float, end_lon: float) -> float:
    """The length of the shortest path over the ground."""
    return float(Geodesic.WGS84.Inverse(start_lat, start_lon, end_lat, end_lon, Geodesic.DISTANCE)["s12"])
