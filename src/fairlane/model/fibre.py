"""Latency from geography."""

import math

from fairlane.errors import InputError

_EARTH_RADIUS_KM = 6371.0
# Light in fibre, whose refractive index is about 1.468.
_KM_PER_MS = 299.792458 / 1.468


def fibre_latency(start: tuple[float, float], end: tuple[float, float]) -> float:
    """Return the ms that light takes along the great circle between two (longitude, latitude)."""
    for longitude, latitude in (start, end):
        if not (abs(longitude) <= 360 and abs(latitude) <= 90):
            raise InputError(
                f"({longitude:g}, {latitude:g}) is not a longitude and a latitude, so it gives no "
                "latency. Give coordinates in degrees, or a latency column."
            )
    x1, y1, x2, y2 = map(math.radians, (*start, *end))
    haversine = (
        math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine))) / _KM_PER_MS
