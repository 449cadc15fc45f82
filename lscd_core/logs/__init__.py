"""Reads sensor logs as instruments and people save them.

files/       bytes to a `Grid` of named columns of text, whatever the container
meaning/     what the columns are, which are read, and how lines become slots
checks/      what is wrong with the times and the readings, as `Finding`s
reader       those steps in order, which give a `Table`; inspection reports on them
inputs       arrays and data frames as a `Table`; source does the same for a request
"""

from lscd_core.logs.checks.values import check_readings
from lscd_core.logs.findings import Finding
from lscd_core.logs.inputs import Recording, as_table
from lscd_core.logs.inspection import TableReport, inspect_table
from lscd_core.logs.options import TableOptions
from lscd_core.logs.reader import read_table
from lscd_core.logs.readings import Readings, Series, Track, as_series, missed_rows
from lscd_core.logs.source import ReadingsSource
from lscd_core.logs.table import Table

__all__ = [
    "Finding",
    "Readings",
    "ReadingsSource",
    "Recording",
    "Series",
    "Table",
    "TableOptions",
    "TableReport",
    "Track",
    "as_series",
    "as_table",
    "check_readings",
    "inspect_table",
    "missed_rows",
    "read_table",
]
