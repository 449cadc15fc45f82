"""What can be wrong with a log that reads well. Each check is a small function, listed in its file.

times       the order and spacing of the lines; `read_table` runs these
values      what the readings themselves give away; `fit`, `replay` and `inspect` run these on their rows

Damaged lines are found in `files`, and readings beyond the instrument's range in `limits`.
"""
