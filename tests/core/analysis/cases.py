"""Short ways to write models and missions."""

import numpy as np

from lscd_core import MissionConfig

ENERGY = {"sensing": 1, "moving": 4, "budget": 3}


def _model(family, pre, posts, **more):
    return {"family": family, "pre": pre, "post": posts if len(posts) > 1 else posts[0], **more}


def normal(*means, std=1, **more):
    return _model("gaussian", {"mean": 0, "std": 1}, [{"mean": mean, "std": std} for mean in means], **more)


def poisson(pre, *posts):
    return _model("poisson", {"rate": pre}, [{"rate": rate} for rate in posts])


def bernoulli(pre, *posts):
    return _model("bernoulli", {"p": pre}, [{"p": p} for p in posts])


def exponential(*means):
    return _model("exponential", {"mean": 1}, [{"mean": mean} for mean in means])


def vector(mean, cov, pre_cov=None):
    pre = {"mean": [0] * len(mean), "cov": pre_cov or np.eye(len(mean)).tolist()}
    return _model("multivariate_gaussian", pre, [{"mean": mean, "cov": cov}])


def mission(models, thresholds=None, cycles=None, travel=3, **more):
    """Locations A, B, ... A setting is one value for all, or a list."""
    columns = [
        each if isinstance(each, list) else [each] * len(models) for each in (thresholds, cycles, travel)
    ]
    locations = [
        {"id": chr(65 + index), "model": model, "threshold": threshold, "cycles": count, "travel_slots": leg}
        for index, (model, threshold, count, leg) in enumerate(zip(models, *columns, strict=True))
    ]
    return MissionConfig(locations=locations, **more)
