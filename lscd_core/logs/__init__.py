"""Reads sensor logs as people save them.

bytes --decoding--> text --layout, grid--> named columns --selection, numbers--> readings per location
"""

from lscd_core.logs.options import TableOptions
from lscd_core.logs.readings import Readings, Series, as_series, missed_rows
from lscd_core.logs.source import ReadingsSource
from lscd_core.logs.table import Table, read_table

__all__ = [
    "Readings",
    "ReadingsSource",
    "Series",
    "Table",
    "TableOptions",
    "as_series",
    "missed_rows",
    "read_table",
]
