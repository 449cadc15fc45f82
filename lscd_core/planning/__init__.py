"""From places on a map to missions.

sites/   a site file's bytes to named positions
"""
