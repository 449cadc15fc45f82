"""A mission whose quiet level is followed in flight.

choice          whether the readings call for one
models          the noise around the level, and what the other locations tell of it
excursions      how high the statistic rises when the mission is flown over its own log
design          the cycles and thresholds, and how far the log supports them
"""
