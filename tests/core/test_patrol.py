import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lscd_core import AlarmOpen, InvalidInput, MissionConfig, Patrol, PatrolState
from tests.missions import SCORED, config, gaussian


def patrol(*arguments, **more):
    return Patrol(MissionConfig(**config(*arguments, **more)))


def fly(vehicle, values):
    return [vehicle.observe(value, vehicle.next_location) for value in values]


def restated_rule(sites, scores):
    """LS-CD as the paper states it, moving on after an alarm."""
    here = statistic = zeros = slots = energy = leg = 0
    for score in scores:
        threshold, cycles, travel = sites[here]
        slots, energy, leg = slots + leg + 1, energy + 4 * leg + 1, 0
        statistic = max(statistic + score, 0)
        zeros += statistic == 0
        several = len(sites) > 1
        action = (
            "alarm" if statistic >= threshold else "switch" if several and zeros == cycles else "continue"
        )
        yield action, str(here), statistic, zeros, slots, energy
        if action != "continue":
            here, statistic, zeros, leg = (here + 1) % len(sites), 0, 0, travel * several


halves = st.integers(0, 12).map(lambda twice: twice / 2)


@given(
    sites=st.lists(st.tuples(halves.filter(bool), st.integers(1, 4), halves), min_size=1, max_size=64),
    scores=st.lists(st.integers(-4, 4) | st.floats(-5, 5), min_size=20, max_size=300),
    on_alarm=st.sampled_from(["hold", "resume"]),
)
def test_the_patrol_is_the_rule_of_the_paper(sites, scores, on_alarm):
    locations = [
        {"id": str(index), "model": SCORED, "threshold": threshold, "cycles": cycles, "travel_slots": leg}
        for index, (threshold, cycles, leg) in enumerate(sites)
    ]
    vehicle = patrol(locations=locations, on_alarm=on_alarm)
    for score, expected in zip(scores, restated_rule(sites, scores), strict=True):
        got = vehicle.observe(score, vehicle.next_location)
        assert (got.decision, got.location, got.statistic, got.cycles_done) == expected[:4]
        assert (got.elapsed_slots, got.energy_used) == expected[4:]
        vehicle.acknowledge()


def test_reaching_the_threshold_exactly_alarms_and_dates_the_change_from_its_cycle():
    alarm = fly(patrol(gaussian(), ids="A"), [2, -5, 2, 2])[-1].alarm
    assert (alarm.id, alarm.seq, alarm.change_seq, alarm.statistic) == (1, 4, 3, 4.0)


@pytest.mark.parametrize("on_alarm", ["hold", "resume"])
def test_one_spike_is_one_alarm(on_alarm):
    decisions = fly(patrol(gaussian(), ids="A", on_alarm=on_alarm), [10, 0, 0, 0])
    assert {each.alarm.id for each in decisions if each.alarm} == {1}
    assert [each.applied for each in decisions[1:]] == [on_alarm == "resume"] * 3


def test_a_second_change_after_an_acknowledgement_is_a_second_alarm():
    vehicle = patrol()
    fly(vehicle, [9])
    assert vehicle.acknowledge().acknowledged
    assert vehicle.acknowledge() is None
    alarm = fly(vehicle, [-1, -1, 9])[-1].alarm
    assert (alarm.id, alarm.location) == (2, "A")


def test_a_fall_is_detected():
    assert fly(patrol(gaussian(5, 0)), [5, 0])[-1].decision == "alarm"


@pytest.mark.parametrize(
    ("value", "location", "seq"), [(math.nan, "A", 2), (1, "C", 2), (1, None, 2), (1, "A", -1)]
)
def test_a_refused_reading_changes_nothing(value, location, seq):
    vehicle = patrol()
    vehicle.observe(2, "A")
    before = vehicle.state.copy()
    with pytest.raises(InvalidInput):
        vehicle.observe(value, location, seq)
    assert vehicle.state == before


def test_relocation_charges_one_leg_and_starts_a_fresh_visit():
    vehicle = patrol(ids="ABC")
    fly(vehicle, [-1, 2])
    vehicle.relocate("B")
    vehicle.relocate("C")
    decision = vehicle.observe(1, "C")
    assert (decision.statistic, decision.cycles_done, decision.elapsed_slots) == (1, 0, 6)
    vehicle.relocate("C")
    assert vehicle.observe(9, "C").elapsed_slots == 7
    with pytest.raises(AlarmOpen):
        vehicle.relocate("A")


def test_bernoulli_steps_that_cancel_end_the_cycle():
    for p in (0.1, 0.2, 0.3, 0.35, 0.45):
        model = {"family": "bernoulli", "pre": {"p": p}, "post": {"p": 1 - p}}
        last = fly(patrol(model, threshold=50), [1, 1, 1, 0, 0, 0])[-1]
        assert (last.statistic, last.cycles_done) == (0, 1)


def test_alternatives_mix_their_likelihood_ratios_and_the_alarm_names_the_best():
    means, values = [1, -1, -3], [-2.5, -2.0, -3.5]
    model = gaussian() | {"post": [{"mean": mean, "std": 1} for mean in means]}
    last = fly(patrol(model, threshold=9), values)[-1]
    ratios = [np.prod(stats.norm.pdf(values, mean) / stats.norm.pdf(values)) for mean in means]
    assert last.statistic == pytest.approx(math.log(np.mean(ratios)))
    assert last.alarm.alternative == 2


def joint_log_ratio(slots, values, lag_one, post_mean, post_std):
    correlation = lag_one ** np.abs(np.subtract.outer(slots, slots))
    changed = stats.multivariate_normal([post_mean] * len(slots), post_std**2 * correlation)
    return changed.logpdf(values) - stats.multivariate_normal(cov=correlation).logpdf(values)


@pytest.mark.parametrize("lag_one", [0.5, 0.95, -0.6])
@pytest.mark.parametrize("post_std", [1, 1.7])
def test_correlated_readings_score_as_their_joint_law_across_skipped_numbers(lag_one, post_std):
    model = gaussian(autocorrelation=lag_one) | {"post": {"mean": 2, "std": post_std}}
    vehicle, seqs = patrol(model, threshold=1000), [1, 2, 5, 6, 8]
    values = [3 + random.Random(seq).random() for seq in seqs]
    decisions = [vehicle.observe(value, "A", seq) for seq, value in zip(seqs, values, strict=True)]
    assert decisions[-1].statistic == pytest.approx(joint_log_ratio(seqs, values, lag_one, 2, post_std))


def test_correlation_carries_across_a_round_trip():
    vehicle = patrol(gaussian(autocorrelation=0.9), cycles=1, threshold=1000)
    back_at_a = fly(vehicle, [-1, -1, 3])[-1]
    # Slot 1 at A, three of travel, slot 5 at B, three of travel, slot 9 at A.
    both = joint_log_ratio([1, 9], [-1, 3], 0.9, 2, 1)
    assert back_at_a.statistic == pytest.approx(both - joint_log_ratio([1], [-1], 0.9, 2, 1))


def test_a_config_that_is_not_designed_cannot_fly():
    with pytest.raises(InvalidInput, match=r"locations\[1\].cycles"):
        patrol(cycles=None)


def test_a_state_saved_during_a_hold_carries_on():
    patrol = Patrol(config())
    alarm = patrol.observe(9, "A").alarm
    restored = Patrol(config(), PatrolState.from_json(patrol.state.to_json()))
    assert restored.observe(0, "A").alarm == alarm
    assert (restored.acknowledge().id, restored.next_location) == (1, "B")
