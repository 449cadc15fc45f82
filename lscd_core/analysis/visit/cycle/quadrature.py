"""The cycle's integral equations, for a Z that has a density.

From the level w, T is the cycle's mean remaining length and U its chance of an alarm (Page's equations).

    T(w) = 1 + E[T(w + Z); 0 < w + Z < γ]        U(w) = P(w + Z ≥ γ) + E[U(w + Z); 0 < w + Z < γ]

Before the change U spans many orders of magnitude. But V(w) = U(w) e^(γ − w) is of order one, and it obeys
the equation of the changed law (whose density is e^z times the quiet one's), so
ψ = V(0) e^(−γ) keeps its digits however small it is.
"""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from lscd_core.analysis.visit.cycle.figures import Cycles, FromLevels, Profile, Solved, Timing, Timings
from lscd_core.analysis.visit.cycle.meshes import Mesh, Rewards, mesh_for
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats
from lscd_core.families.laws import ContinuousLaw

_ZERO = np.zeros(1)
_FINISHED = 1e-13
_LONGEST_FINELY_TIMED = 10_000


class ReadingLaws(NamedTuple):
    """The laws of one reading's Z."""

    quiet: ContinuousLaw
    changed: ContinuousLaw
    onset: ContinuousLaw
    """If it is changed and the reading before it was not."""


def solve_cycles(later: ReadingLaws, openings: Sequence[ReadingLaws], threshold: float, work: Work) -> Solved:
    """`openings` are the equally likely laws of a visit's first reading; none if it is like the others."""
    mesh = _mesh(later, openings, threshold, work)
    lengths = _solve(mesh, later.quiet, _one_slot)
    rewards = partial(_changed_rewards, later.quiet, later.changed, threshold)
    figures = _solve(mesh, later.changed, rewards)

    def quiet_from_zero(law: ContinuousLaw) -> float:
        return 1 + float((mesh.kernel(law, _ZERO) @ lengths)[0, 0])

    def changed_from_zero(quiet: ContinuousLaw, law: ContinuousLaw) -> Floats:
        return np.ravel(_changed_rewards(quiet, law, threshold, _ZERO) + mesh.kernel(law, _ZERO) @ figures)

    @cache
    def profile() -> Profile:
        levels, remaining = mesh.resample(later.quiet, _one_slot, lengths)
        scaled = mesh.resample(later.changed, rewards, figures)[1][:, 2]
        return Profile(levels, remaining[:, 0], scaled * np.exp(levels - threshold), mesh.smooth)

    quiet = np.full(2, quiet_from_zero(later.quiet))
    changed = np.repeat(changed_from_zero(later.quiet, later.changed)[:, None], 3, axis=1)
    if openings:
        quiet[0] = np.mean([quiet_from_zero(laws.quiet) for laws in openings])
        changed[:, 0] = np.mean([changed_from_zero(laws.quiet, laws.changed) for laws in openings], axis=0)
        changed[:, 2] = np.mean([changed_from_zero(laws.quiet, laws.onset) for laws in openings], axis=0)
    psi = changed[2, :2] * math.exp(-threshold)
    cycles = Cycles(quiet[None], psi[None], changed[None, 0, :, None], changed[None, 1, :, None])
    error = later.quiet.relative_error
    return Solved(cycles, profile, max(mesh.relative_error, error), approximate=later.quiet.stands_in)


def time_cycle(
    later: ReadingLaws, openings: Sequence[ReadingLaws], threshold: float, slots: int, work: Work
) -> Timings:
    """When a cycle ends, over its first `slots` readings or until it surely has."""
    mesh = _mesh(later, openings, threshold, work)
    quiet, changed, onset = _time(mesh, later, openings or [later], _ZERO, threshold, slots, work)
    return Timings(quiet, changed.at(None), onset.at(None))


def time_from_levels(
    later: ReadingLaws, threshold: float, slots: int, roughly: bool, work: Work
) -> FromLevels:
    mesh = _mesh(later, (), threshold, work)
    fine = not roughly and slots <= _LONGEST_FINELY_TIMED
    # Zero comes twice: at the start of a cycle, and as the limit of low levels in the middle of one.
    levels = np.append(0.0, threshold * np.linspace(0, 1, 257 if fine else 33))
    ages = np.array([[0, 0]] + [[1, np.inf]] * (len(levels) - 1))
    quiet, changed, _ = _time(mesh, later, [later], levels, threshold, slots, work)
    return FromLevels(levels, ages, quiet, changed, 1e-4 if fine else 1e-3)


def _time(
    mesh: Mesh,
    later: ReadingLaws,
    firsts: Sequence[ReadingLaws],
    levels: Floats,
    threshold: float,
    slots: int,
    work: Work,
) -> tuple[Timing, Timing, Timing]:
    """The quiet, changed and onset timings from each level, by applying the kernel once a reading."""
    # As in `_changed_rewards`, the columns are: the reading is taken, it alarms, and V.
    quiet, changed = np.ones(len(mesh.nodes)), _changed_rewards(*later[:2], threshold, mesh.nodes)
    quiet_kernel, changed_kernel = (mesh.kernel(law, mesh.nodes) for law in later[:2])
    to_quiet = np.mean([mesh.kernel(laws.quiet, levels) for laws in firsts], axis=0)
    to_changed = np.mean([[mesh.kernel(law, levels) for law in laws[1:]] for laws in firsts], axis=0)
    first = [[_changed_rewards(laws.quiet, law, threshold, levels) for law in laws[1:]] for laws in firsts]
    quiet_rows, changed_rows = [np.ones(len(levels))], [np.mean(first, axis=0)]
    while len(quiet_rows) < slots and max(quiet.max(), changed[:, 0].max()) > _FINISHED:
        work.spend(12 + 0.001 * quiet_kernel.size + len(levels) * (0.25 + 0.002 * len(quiet)))
        quiet_rows.append(to_quiet @ quiet)
        changed_rows.append(to_changed @ changed)
        quiet, changed = quiet_kernel @ quiet, changed_kernel @ changed
    (reached, alarms, scaled), (onset_reached, onset_alarms, _) = np.array(changed_rows).transpose(1, 3, 2, 0)
    false_alarms = scaled * np.exp(levels - threshold)[:, None]
    return (
        Timing(np.array(quiet_rows).T, false_alarms),
        Timing(reached, alarms),
        Timing(onset_reached, onset_alarms),
    )


def _mesh(later: ReadingLaws, openings: Sequence[ReadingLaws], threshold: float, work: Work) -> Mesh:
    mesh = mesh_for([*later, *(law for laws in openings for law in laws)], threshold, work)
    work.spend(mesh.cost * later.quiet.effort + 200 * len(openings))
    return mesh


def _solve(mesh: Mesh, law: ContinuousLaw, rewards: Rewards) -> Floats:
    system = -mesh.kernel(law, mesh.nodes)
    system.flat[:: len(system) + 1] += 1
    # At these sizes numpy's checks take longer than the solving.
    solution: Floats = lapack.dgesv(system, rewards(mesh.nodes))[2]
    return solution


def _one_slot(levels: Floats) -> Floats:
    return np.ones((len(levels), 1))


def _changed_rewards(
    quiet: ContinuousLaw, changed: ContinuousLaw, threshold: float, levels: Floats
) -> Floats:
    """For the changed length, the changed chance of an alarm, and V."""
    distance = threshold - levels
    logs = np.zeros((len(levels), 3))
    logs[:, 1] = changed.log_tail(distance)
    logs[:, 2] = np.minimum(distance + quiet.log_tail(distance), 0)
    return np.exp(logs)
