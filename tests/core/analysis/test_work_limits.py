import pytest

from lscd_core import TooMuchWork, bounds, simulate, sweep
from lscd_core.analysis.work import LIMIT, Work
from tests.core.analysis.cases import bernoulli, mission, normal

PAPER = mission([normal(2)] * 2, 4, 3)


@pytest.fixture
def spent(monkeypatch):
    """The units of work that were granted."""
    granted, spend = [], Work.spend
    monkeypatch.setattr(Work, "spend", lambda work, units: (spend(work, units), granted.append(units)))
    return granted


@pytest.mark.parametrize(
    ("analyse", "mend"),
    [
        (lambda: sweep(PAPER, dict.fromkeys("AB", tuple(range(1, 102)))), "at most 10000"),
        (lambda: bounds(mission([normal(0.001)], 1e6)), "watch for a larger change"),
        (lambda: bounds(mission([bernoulli(0.5, 0.501)], 20)), "Lower the thresholds"),
        (lambda: bounds(mission([normal(0.5, -0.5)], 5000)), "Lower the thresholds"),
        (lambda: simulate(mission([normal(2)] * 2, 40, 3)), "horizon_slots"),
        (lambda: simulate(mission([normal(2)] * 2, 4, 10**9)), "cycles"),
        (lambda: simulate(mission([normal(0.001)] * 2, 50, 3), 1000, change={}), "too long to simulate"),
    ],
)
def test_too_much_work_is_refused_early_with_a_mend(analyse, mend, spent):
    with pytest.raises(TooMuchWork, match=mend):
        analyse()
    assert sum(spent) < LIMIT / 5


def test_a_refused_simulation_says_how_many_runs_would_fit():
    with pytest.raises(TooMuchWork) as refusal:
        simulate(mission([normal(2)], 8), 1_000_000)
    # At 14,000 readings a run, the limit allows tens of thousands.
    assert 5000 < refusal.value.facts["runs_that_fit"] < 100_000
