"""Monte Carlo of the rule itself. It shares no formula with the solved figures, so each checks the other.

rule        the rule of `Patrol`, for many independent runs (lanes) at once
lanes       those runs on their way round the locations, each with its own clock and random readings
report      `simulate`
"""
