"""What a mission will do before it flies. docs/method.md has the mathematics.

From the bottom up:

    laws, families/             the distribution of one reading's log-likelihood ratio, Z
    quadrature, enumeration     one cycle, solved by equation
    sampled_cycles              one cycle, simulated where there is no equation
    sites, formulas, mission    from cycles to a patrol's run length, delay and energy
    proven, paper, horizon      bounds that are theorems, the paper's, and the risk within one flight
    fleet                       the rule itself, vectorised, on random readings
    bounds, feasibility, design/, sweep, simulate, run_length      the answers

`questions` holds the public functions, and `requests` and `reports` their shapes. These load without scipy.
"""
