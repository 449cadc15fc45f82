"""The fixed limits on what one request may ask."""

MIB = 2**20

MAX_BODY_BYTES = 4 * MIB
"""Of a request to a mission route, and of a frame."""

MAX_ANALYSIS_BODY_BYTES = 64 * MIB
"""Larger, because `fit` and `replay` bring whole logs."""

MAX_WAITING_ANALYSES = 8
MAX_PAGE = 1000

SHUTDOWN_SECONDS = 3
"""Allowed twice on SIGTERM: for streams to send their last replies, then for requests to finish."""
