"""Two ways to turn E[v(w + Z); 0 < w + Z < γ] into a matrix that acts on the values of v at nodes."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats
from lscd_core.families.laws import ContinuousLaw, NormalLaw, gauss_legendre

Rewards: TypeAlias = Callable[[Floats], Floats]
"""From levels to what one reading taken at each adds, a column for each figure."""

WIDEST_NYSTROM = 80
_WIDEST = 1e6

_DEGREE = 7
_LOBATTO = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_LOBATTO, _DEGREE))
_SAMPLES_PER_PANEL = 128
# The k-th kink is like a power k/2, so the first few need panels that shrink towards them.
_SHRINKING_PANELS = (6, 1, 2, 0, 1, 0, 0, 0)


def nystrom_size(threshold: float, scale: float) -> int:
    """The nodes needed where Z has the standard deviation `scale`."""
    return math.ceil(2 * threshold / scale) + 10


class Nystrom:
    """Nyström's method with Gauss-Legendre nodes over (0, γ). For a normal Z it converges exponentially."""

    relative_error = 1e-9
    smooth = True

    def __init__(self, threshold: float, scale: float) -> None:
        nodes, weights = gauss_legendre(nystrom_size(threshold, scale))
        self.nodes, self._weights = threshold * nodes, threshold * weights
        self._threshold = threshold
        self.cost = 60 + 0.05 * len(nodes) ** 2

    def kernel(self, law: ContinuousLaw, levels: Floats) -> Floats:
        scale = math.sqrt(2) * law.std
        steps = (self.nodes / scale) - ((levels + law.mean) / scale)[:, None]
        return np.exp(-steps * steps) * (self._weights / (math.sqrt(math.pi) * scale))

    def resample(self, law: ContinuousLaw, rewards: Rewards, values: Floats) -> tuple[Floats, Floats]:
        """The solution at many levels, from the equation itself."""
        levels = np.linspace(0, self._threshold, 8 * len(self.nodes))
        return levels, rewards(levels) + self.kernel(law, levels) @ values


class Collocation:
    """A continuous piecewise polynomial, integrated against the law of Z on each panel.

    Panels end at the kinks that a density's edge causes. They widen towards the middle, where the solution
    is a line plus an exponential, so a threshold of many standard deviations costs little.
    """

    relative_error = 1e-5
    smooth = False

    def __init__(self, threshold: float, scale: float, edges: set[float]) -> None:
        ends = [0.0]
        while ends[-1] < threshold / 2:
            ends.append(ends[-1] + max(1.5 * scale, 0.6 * ends[-1]))
        half = np.array(ends) * threshold / 2 / ends[-1]
        cuts = np.sort(
            np.concatenate([half, threshold - half, *(_kinks(threshold, e, scale) for e in edges)])
        )
        close = 1e-7 * min(scale, threshold)
        cuts = cuts[(cuts > close) & (cuts < threshold - close) & (np.diff(cuts, prepend=0) > close)]
        self._cuts = np.concatenate([[0.0], cuts, [threshold]])
        self.nodes = np.append(self._within_panels(_LOBATTO[:-1]), threshold)
        self._panel_nodes = _DEGREE * np.arange(len(cuts) + 1)[:, None] + np.arange(_DEGREE + 1)
        self.cost = 500 + 0.15 * len(self.nodes) ** 2

    def kernel(self, law: ContinuousLaw, levels: Floats) -> Floats:
        steps = self._cuts - levels[:, None]
        row, panel = np.nonzero((steps[:, 1:] > law.span[0]) & (steps[:, :-1] < law.span[1]))
        kernel = np.zeros((len(levels), len(self.nodes)))
        if len(row):
            low, high = steps[row, panel], steps[row, panel + 1]
            points, weights = law.quadrature(low, high)
            within = np.clip((2 * points - (low + high)[:, None]) / (high - low)[:, None], -1, 1)
            shares = np.einsum("pq,pqd->pd", weights, chebyshev.chebvander(within, _DEGREE)) @ _TO_CHEBYSHEV
            kernel[row[:, None], self._panel_nodes[panel, :-1]] = shares[:, :-1]
            kernel[row, self._panel_nodes[panel, -1]] += shares[:, -1]
        return kernel

    def resample(self, law: ContinuousLaw, rewards: Rewards, values: Floats) -> tuple[Floats, Floats]:
        """The solution at many levels, from its polynomials."""
        positions = np.linspace(-1, 1, _SAMPLES_PER_PANEL)
        samples = chebyshev.chebvander(positions, _DEGREE) @ _TO_CHEBYSHEV @ values[self._panel_nodes]
        return self._within_panels(positions), samples.reshape(-1, values.shape[1])

    def _within_panels(self, positions: Floats) -> Floats:
        return np.ravel(self._cuts[:-1, None] + np.diff(self._cuts)[:, None] * (positions + 1) / 2)


def _kinks(threshold: float, edge: float, scale: float) -> Floats:
    """The levels from which steps of exactly `edge` land on a boundary, and cuts that lead up to them."""
    boundary = threshold if edge > 0 else 0.0
    cuts = []
    for steps, panels in enumerate(_SHRINKING_PANELS, start=1):
        towards = math.copysign(min(abs(edge), 4 * scale), edge) * 0.25 ** np.arange(1, panels + 1)
        cuts.append(boundary - steps * edge + np.append(towards, 0))
        if steps == 1:
            cuts.append(boundary - edge - towards[:2])
    return np.concatenate(cuts)


Mesh: TypeAlias = Nystrom | Collocation


def mesh_for(laws: Sequence[ContinuousLaw], threshold: float, work: Work) -> Mesh:
    """The cheaper mesh that resolves all the laws. The first two are those of all readings but the first."""
    scale = min(law.std for law in laws)
    if threshold > _WIDEST * scale:
        raise work.refusal(
            f"A threshold of {threshold:.6g} is over a million times one reading's evidence. Lower it, or"
            " watch for a larger change."
        )
    if threshold <= WIDEST_NYSTROM * scale and all(isinstance(x, NormalLaw) and not x.curve for x in laws):
        return Nystrom(threshold, scale)
    scale = min(law.std for law in laws[:2])
    return Collocation(threshold, scale, {law.edge for law in laws[:2] if law.edge is not None})
