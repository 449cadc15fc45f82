"""The fixed limits on what one request may ask."""

MIB = 2**20

MAX_BODY_BYTES = 4 * MIB
"""Of a request to a mission route, and of a frame."""

MAX_ANALYSIS_BODY_BYTES = 64 * MIB
"""Larger, because `fit` and `replay` bring whole logs."""

MAX_WAITING_ANALYSES = 8
MAX_PAGE = 1000

MAX_PAGE_BYTES = 32 * MIB
"""A page of missions ends early once it has reached this size."""

MAX_STRINGS_OR_LISTS = 100_000
"""In a body or frame. The longest batch has 70,000 strings, and the largest config 72,000 lists."""

STALL_SECONDS = 60
"""How long a peer may leave what was sent to it unread."""

SHUTDOWN_SECONDS = 3
"""Allowed twice on SIGTERM: for streams to send their last replies, then for requests to finish."""
