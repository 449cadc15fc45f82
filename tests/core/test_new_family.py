"""A family is added to a copy of the package, in one folder and the registry."""

import json
import shutil
import subprocess
import sys

from pytest import approx

from lscd_core import LogLikelihoodRatio, Patrol, PatrolState
from tests.core.analysis.cases import mission
from tests.processes import ROOT

# The logarithm of a reading is normal, with a standard deviation of 1.
FOLDER = {
    "__init__.py": "",
    "model.py": """
import math
from typing import Literal
from lscd_core.families.model import ParametricModel, finite_number
from lscd_core.schema import Positive, Schema

class Params(Schema):
    mean: Positive

class LogNormal(ParametricModel[Params]):
    family: Literal["log_normal"] = "log_normal"

    def read(self, value):
        return finite_number(value)

    def _scorer(self, post):
        shift = math.log(post.mean / self.pre.mean)
        return lambda value, memory, gap: shift * (math.log(value / self.pre.mean) + 0.5 - shift / 2)
""",
    "distributions.py": """
import numpy as np
from lscd_core.families.distributions import Distributions
from lscd_core.families.laws import NormalLaw

class LogNormalDistributions(Distributions):
    def draw(self, rng, source, size):
        return source.mean * rng.lognormal(-0.5, 1, size)

    def score(self, readings, post):
        shift = np.log(post.mean / self.pre.mean)
        return shift * (np.log(readings / self.pre.mean) + 0.5 - shift / 2)

    def law(self, post, source):
        shift, moved = np.log(post.mean / self.pre.mean), np.log(source.mean / self.pre.mean)
        return NormalLaw(shift * (moved - shift / 2), shift)

distributions_of = LogNormalDistributions.of
""",
    "estimate.py": """
import math
from lscd_core.families.estimate import Estimator

class LogNormalEstimator(Estimator):
    mean_range = (0, math.inf)

    def level_and_noise(self, quiet):
        return quiet.values.mean(), quiet.values.mean() * math.sqrt(math.e - 1)

    def parameters(self, mean, spread):
        return {"mean": float(mean)}

ESTIMATOR = LogNormalEstimator()
""",
}
REGISTRY = {
    "from lscd_core.families.model import": "from lscd_core.families.log_normal.model import LogNormal\n{}",
    "_Models: TypeAlias = ": "{}LogNormal | ",
    "FittedFamily: TypeAlias = Literal[": '{}"log_normal", ',
}
USE = """
import json, math
import numpy as np
from lscd_core import fit, replay, run_length, simulate

model = {"family": "log_normal", "pre": {"mean": 1}, "post": {"mean": math.e}}
config = {"locations": [{"id": "A", "model": model, "threshold": 5}]}
readings = {name: 3 * np.random.default_rng(ord(name)).lognormal(-0.5, 1, 4000) for name in "AB"}
readings["B"][3500:] *= 8
fitted = fit(readings, 20, 100_000, 3, rows=3000, family="log_normal")
print(json.dumps({
    "solved": run_length(config),
    "simulated": simulate(config, 2000).arl.value,
    "mean": fitted.config.locations[0].model.pre.mean,
    "alarms": [[each.location, each.row] for each in replay(fitted.config, readings, from_row=3000).alarms],
}))
"""


def test_a_new_family_flies_is_analysed_and_is_fitted(tmp_path):
    families = shutil.copytree(ROOT / "lscd_core", tmp_path / "lscd_core") / "families"
    (families / "log_normal").mkdir()
    for name, code in FOLDER.items():
        (families / "log_normal" / name).write_text(code)
    registry = (families / "__init__.py").read_text()
    for old, new in REGISTRY.items():
        registry = registry.replace(old, new.format(old))
    (families / "__init__.py").write_text(registry)

    found = json.loads(subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path))
    # The logarithms are a Gaussian CUSUM for one standard deviation, whose run length R's spc gives.
    assert found["solved"] == approx(930.887, rel=1e-6)
    assert found["simulated"] == approx(930.887, rel=0.1)
    assert found["mean"] == approx(3, rel=0.1)
    [(location, row)] = found["alarms"]
    assert location == "B"
    assert 3500 <= row <= 3540


class AboveOwnMean(LogLikelihoodRatio):
    """Scores a reading by how far it lies above the mean of the earlier ones at its location."""

    @property
    def has_memory(self):
        return True

    def remember(self, value, memory, gap):
        total, count = memory or (0, 0)
        return total + value, count + 1

    def scorers(self):
        return (lambda value, memory, gap: value - memory[0] / memory[1] if memory else 0,)


def test_a_model_keeps_state_of_its_own_for_each_location_and_it_is_stored():
    config, state, statistics = mission([AboveOwnMean()] * 2, 100, 1), PatrolState(), []
    for location, value in [("A", 10), ("B", 50), ("A", 12), ("A", 14), ("A", 0), ("B", 51)]:
        patrol = Patrol(config, PatrolState.from_json(state.to_json()))
        statistics.append(patrol.observe(value, location).statistic)
        state = patrol.state
    assert statistics == [0, 0, 12 - 10, 2 + 14 - 11, 0, 51 - 50]
