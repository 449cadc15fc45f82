"""What a mission will do before it flies. docs/method.md has the mathematics.

From the bottom up:

    laws, families/             the distribution of one reading's log-likelihood ratio, Z
    quadrature, enumeration     one cycle, solved by equation
    sampled_cycles              one cycle, simulated where there is no equation
    sites, formulas, mission    from cycles to a patrol's run length, delay and energy
    bounds, feasibility, design, sweep, simulate      the questions that users ask

`requests` and `reports` hold the questions' shapes, and load without scipy.
"""
