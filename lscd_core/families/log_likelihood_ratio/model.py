"""Readings that the client has already scored with a model of its own."""

from typing import Literal

from lscd_core.families.model import Model, Scorer, finite_number


class LogLikelihoodRatio(Model):
    """Each value is log g(y)/f(y)."""

    family: Literal["log_likelihood_ratio"] = "log_likelihood_ratio"

    def read(self, value: object) -> float:
        return finite_number(value)

    def scorers(self) -> tuple[Scorer, ...]:
        return (lambda value, previous, gap: value,)
