"""The paper's problem (CP): the least worst-case delay that keeps the run length and the energy budget.

problem         what is free, what is asked, and how a choice scores
surrogate       smooth, cheap stand-ins for each location's figures
search          the best thresholds and whole cycles on the surrogate
steps           a last search among exact figures, for counts
designer        puts these together, or says why no design exists
"""
