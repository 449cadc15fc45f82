"""From places on a map to missions.

    planner     `plan`: splits the sites, orders each share, and has each mission designed
    split       which vehicle takes which sites
    estimates   quick delays for that search, in place of designs
    tours       the order of one vehicle's sites
    schemas     `plan`'s request and report
    sites/      a site file's bytes to named positions

What a battery allows is a figure of one mission, so it is in `analysis/route/sorties.py`.
"""
