"""One location's visit. The route and the design know it only as a `VisitSolver`.

interface   `VisitSolver`, and the figures that it gives
cycle/      one cycle, by quadrature, enumeration or sampling
renewal     a visit as a number of independent cycles
capped      the same, cut short by `max_visit_slots`; with `sequences` and `cut_short`
tracked     a visit to a location that follows its level, from `tracked_flights`
choice      which solver each location gets
"""
