"""The rule exists twice: in `Patrol`, and vectorised for the analyses. They agree reading by reading."""

import math

import numpy as np
import pytest

from lscd_core import Patrol
from lscd_core.analysis.settings import given_settings
from lscd_core.analysis.simulation.lanes import flown_locations
from lscd_core.analysis.simulation.rule import VisitInProgress
from tests.core.analysis.cases import mission, normal
from tests.core.analysis.test_simulation import MODELS

TRACKED = {
    "tracked": normal(2, tracking={}),
    "tracked, a small fall": normal(-0.8, tracking={"memory_slots": 60}),
    "tracked either way": normal(2, -3, autocorrelation=0.8, tracking={}),
    "tracked with dips": normal(1.2, autocorrelation=0.97, tracking={}),
}
LANE = np.zeros(1, dtype=np.int64)


@pytest.mark.parametrize("cap", [None, 4])
@pytest.mark.parametrize("name", [*MODELS, *TRACKED])
def test_each_reading_gives_the_same_statistic_and_decision(name, cap):
    config = mission([{**MODELS, **TRACKED}[name]] * 2, 4, 2, 2.5, max_visit_slots=cap)
    locations, rng, outcomes = (
        flown_locations(config, given_settings(config), 1),
        np.random.default_rng(5),
        set(),
    )
    for _ in range(8):
        patrol, streams = Patrol(config), [each.distributions.stream(1, rng) for each in locations]
        clock, read_at, visit, index = 0.0, [-math.inf] * 2, None, 0
        for _ in range(3000):
            here, clock = locations[index], clock + 1
            model, gap, read_at[index] = here.distributions, clock - read_at[index], clock
            visit = visit or VisitInProgress(here.limits, 1, 1 if model.keeps_statistic else len(model.posts))
            reading = streams[index].draw(LANE, gap, np.array([clock > 400]), model.posts[0])
            outcome = visit.observe(
                streams[index].score(LANE, gap, reading), is_statistic=model.keeps_statistic
            )
            decision = patrol.observe(reading[0].tolist(), "AB"[index])

            assert max(outcome.statistic[0], 0) == pytest.approx(decision.statistic, abs=1e-9)
            expected = "alarm" if outcome.alarmed[0] else "switch" if outcome.leaving[0] else "continue"
            assert decision.decision == expected
            outcomes.add(expected)
            if expected == "alarm":
                break
            if expected == "switch":
                visit, index, clock = None, 1 - index, clock + here.leg
    assert {"switch", "continue"} <= outcomes
    assert cap or "alarm" in outcomes
