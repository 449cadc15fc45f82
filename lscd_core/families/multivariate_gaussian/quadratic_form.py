"""The law of a sum of quadratics in independent normals (a generalised chi-square), which has no closed form.

The Bromwich integral inverts its cumulant generating function K:

    K(t) = offset t + Σ ((slope t)² / (1 − 2 curve t) − log(1 − 2 curve t)) / 2
    P(Z > z) = Im ∫ exp(K(t) − t z) / t dt / π,   from a real t > 0 upwards; t < 0 gives −P(Z < z).

The path starts at the saddle point, so that the result keeps its digits far into either tail. It is a ray
that leans off the vertical, along which the integrand decays exponentially rather than as a power, and it is
summed by a double-exponential rule. The log-odds at a few hundred knots are then joined by a cubic spline.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from lscd_core.arrays import Array, Floats
from lscd_core.families.laws import POINTS_PER_INTERVAL, ContinuousLaw, gauss_legendre

_KNOTS = 260
_LOG_NEGLIGIBLE = -36.0
# The two rays to try, to the right and to the left of the vertical.
_LEANS = np.exp(1j * np.pi * np.array([[3 / 8], [5 / 8]]))
_STEP = 0.125


class QuadraticFormLaw(ContinuousLaw):
    """Z = offset + Σ (slope x + curve x²). `log_tail` is kept accurate up to `tail_reach`."""

    relative_error = 1e-4
    effort = 4.0

    def __init__(self, offset: float, slopes: Floats, curves: Floats, tail_reach: float = -math.inf) -> None:
        self._offset, self._slopes, self._curves = offset, slopes, curves
        self.mean = offset + float(curves.sum())
        self.std = math.sqrt((slopes**2 + 2 * curves**2).sum())
        # A term's density is singular at its parabola's vertex, which matters if that is within 8 standard
        # deviations of x. `_centre` is where the sum of such terms is least smooth.
        vertices = -(slopes**2) / (4 * np.where(curves == 0, np.nan, curves))
        sharp = np.abs(slopes) < 16 * np.abs(curves)
        self._centre = offset + float(np.where(sharp, vertices, curves).sum())
        self.edge = self._centre if sharp.any() else None

        low, high = self._chernoff_limit(-1), self._chernoff_limit(1)
        self._tail_reach = max(high, tail_reach)
        if (curves > 0).all():
            low = max(low, offset + float(vertices.sum()))
        if (curves < 0).all():
            self._tail_reach = min(self._tail_reach, offset + float(vertices.sum()))
        self.span = (low, min(high, self._tail_reach))

    def log_mgf(self, tilt: float) -> float:
        return float(self._cumulant(np.array(tilt)))

    def log_tail(self, z: Floats) -> Floats:
        log_odds = self._log_odds(np.clip(self._rooted(z), self._log_odds.x[0], self._log_odds.x[-1]))
        return np.where(z < self._tail_reach, special.log_expit(-log_odds), -np.inf)

    def quadrature(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        spline = self._log_odds
        start, end = (np.clip(self._rooted(z), spline.x[0], spline.x[-1]) for z in (low, high))
        # Each interval is cut at the centre, and each part is scaled to its exact mass.
        cuts = np.stack([start, np.clip(0, start, end), end], axis=1)
        masses = np.diff(special.expit(spline(cuts)))
        nodes, weights = gauss_legendre(POINTS_PER_INTERVAL)
        roots = cuts[:, :2, None] + np.diff(cuts)[..., None] * nodes
        shares, used = np.zeros(roots.shape), masses > 0
        odds = np.exp(-np.abs(spline(roots[used])))
        density = weights * np.abs(spline(roots[used], 1)) * odds / (1 + odds) ** 2 + 1e-300
        shares[used] = density * (masses[used] / density.sum(axis=1))[:, None]
        return self._unrooted(roots).reshape(len(low), -1), shares.reshape(len(low), -1)

    def _rooted(self, z: Floats) -> Floats:
        """The variable in which the distribution function is smooth on each side of the centre."""
        away = z - self._centre
        return away if self.edge is None else np.sign(away) * np.sqrt(np.abs(away))

    def _unrooted(self, root: Floats) -> Floats:
        return self._centre + (root if self.edge is None else root * np.abs(root))

    @cached_property
    def _log_odds(self) -> CubicSpline:
        """log P(Z < z) / P(Z ≥ z), over the rooted variable."""
        low, high, reach = self._rooted(np.array([*self.span, self._tail_reach]))
        trial = np.linspace(low, high, 2000)
        spacing = 10 * (trial - low) / (high - low)
        if self.edge is not None:
            nearest = 1e-4 * min(1.0, math.sqrt(self.std))
            crowd = np.geomspace(nearest, max(abs(low), abs(high)), 500)
            trial = np.unique(np.clip(np.concatenate([trial, crowd, -crowd]), low, high))
            spacing = 20 * (trial - low) / (high - low) + np.arcsinh(trial / nearest)
        # The ends are left out, since a tail may be exactly zero there.
        knots = np.interp(np.linspace(spacing[0], spacing[-1], _KNOTS + 2)[1:-1], spacing, trial)
        if reach > high:
            beyond = np.geomspace(knots[-1] - knots[-2], reach - knots[-2], 61)
            knots = np.concatenate([knots, (knots[-2] + beyond)[1:-1]])
        z = self._unrooted(knots)
        side = np.where(z > self.mean, 1.0, -1.0)
        log_tail = self._log_outer_tail(z, side)
        log_odds = side * (np.log(-np.expm1(log_tail)) - log_tail)
        return CubicSpline(knots[np.isfinite(log_odds)], log_odds[np.isfinite(log_odds)])

    def _cumulant(self, tilt: Array) -> Array:
        """K(t), for real or complex t."""
        shrink = 1 - 2 * tilt[..., None] * self._curves
        terms = (tilt[..., None] * self._slopes) ** 2 / shrink - np.log(shrink)
        return np.asarray(tilt * self._offset + terms.sum(axis=-1) / 2)

    def _tilt(self, side: Floats | int, log_size: Floats) -> Floats:
        """Runs over all tilts of one sign for which the generating function exists."""
        steepest = np.maximum(np.multiply.outer(side, 2 * self._curves).max(axis=-1), 0)
        return np.asarray(side / (steepest + self.std * np.exp(-log_size)))

    def _chernoff_limit(self, side: int) -> float:
        """The z beyond which Chernoff's bound, exp(K(t) − t z), makes the tail negligible."""
        tilts = self._tilt(side, np.linspace(-5, 15, 200))
        return side * float(((self._cumulant(tilts) - _LOG_NEGLIGIBLE) / np.abs(tilts)).min())

    def _saddle(self, z: Floats, side: Floats) -> tuple[Floats, Floats]:
        """The t that solves K'(t) = z + 1/t, by bisection, and the integrand's width there."""
        low, high = np.full(z.shape, -10.0), np.full(z.shape, 30.0)
        for _ in range(30):
            middle = (low + high) / 2
            tilt = self._tilt(side, middle)
            shrink = 1 - 2 * tilt[:, None] * self._curves
            means = self._curves / shrink + tilt[:, None] * self._slopes**2 * (1 + shrink) / (2 * shrink**2)
            past = side * (self._offset + means.sum(axis=1) - z - 1 / tilt) > 0
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        variance = (2 * (self._curves / shrink) ** 2 + self._slopes**2 / shrink**3).sum(axis=1)
        return tilt, 1 / np.sqrt(variance + 1 / tilt**2)

    def _log_outer_tail(self, z: Floats, side: Floats) -> Floats:
        """The log of the chance of lying beyond z, on the given side."""
        saddle, width = self._saddle(z, side)
        peak = self._cumulant(saddle) - saddle * z
        totals, sizes = np.zeros((2, len(z))), np.zeros((2, len(z)))
        lean, knot = np.indices(totals.shape).reshape(2, -1)
        # The trapezoidal rule in u, where the distance along the ray is width × exp(u − e^(−u)).
        for position in np.arange(-3.25, 28, _STEP):
            along = width[knot] * math.exp(position - math.exp(-position)) * _LEANS[lean, 0]
            tilt = saddle[knot] + along
            log_term = self._cumulant(tilt) - tilt * z[knot] - peak[knot] + np.log(along / tilt)
            term = np.exp(log_term) * _STEP * (1 + math.exp(-position))
            totals[lean, knot] += term.imag
            sizes[lean, knot] += np.abs(term)
            going = (log_term.real < 20) & ((log_term.real > _LOG_NEGLIGIBLE + 10) | (position < 0))
            lean, knot = lean[going], knot[going]
        # Only one of the two leans may decay; it is the one that summed less.
        total = np.take_along_axis(totals, np.nan_to_num(sizes, nan=np.inf).argmin(axis=0)[None], axis=0)[0]
        return np.asarray(peak + np.log(side * total / math.pi))
