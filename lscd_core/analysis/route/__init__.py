"""From each location's visit to the figures of the whole patrol.

formulas        run length, delay and energy rate from the figures of visits
absences        how long the vehicle stays away, for models that remember their last reading
performance     a patrol's figures at one setting, with their errors
route           `Route`, which evaluates a config at any thresholds and cycles
flight_risk     the chance of a false alarm within a flight
"""
