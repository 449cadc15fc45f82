"""Tells the log, the metrics and the webhooks of every stored alarm and acknowledgement, at least once.

`Announcer` works off the duties that commits leave in the outboxes; `Receiver` is one webhook's address.
"""
