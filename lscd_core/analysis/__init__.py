"""What a mission will do before it flies. docs/method.md has the mathematics.

Each layer imports only from those below it:

    api                                 the public functions
    bounds/, sweep, run_length          answers
    design/                             the best thresholds and cycles
    feasibility                         the figures, held against the constraints
    route/                              from visits to the patrol's run length, delay, energy and risk
    visit/                              one location's visit, by quadrature, enumeration or sampling
    simulation/                         the rule itself, vectorised, on random readings
    settings, requests, reports, work   what all share

`api`, `requests` and `reports` load without scipy.
"""
