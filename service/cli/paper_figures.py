"""The drawings of `lscd figures`, each from a sweep of the paper's scenario."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lscd_core import MissionConfig, sweep
from lscd_core.config import PAPER_SCENARIO

_SCENARIO = MissionConfig.model_validate(PAPER_SCENARIO)
_CYCLES = (1, 3, 5)
_GRID = np.linspace(1, 10, 19).tolist()
_FINE_GRID = np.linspace(0.5, 10, 96).tolist()
# The paper's colours, with a marker each for readers who cannot tell them apart.
_VERDICTS = {
    "feasible": ("tab:blue", "o", "feasible"),
    "energy": ("black", "s", "breaks the energy budget"),
    "arl": ("tab:green", "^", "breaks the run length"),
    "both": ("tab:red", "x", "breaks both"),
}


def surfaces() -> Figure:
    figure = Figure(figsize=(12, 4.4))
    figure.subplots_adjust(left=0.05, right=0.99, bottom=0.14, top=0.93, wspace=0.2)
    for axes, cycles in zip(figure.subplots(1, 3, subplot_kw={"projection": "3d"}), _CYCLES, strict=True):
        points = sweep(_SCENARIO, {"A": _GRID, "B": _GRID}, [cycles]).points
        for verdict, (colour, marker, _) in _VERDICTS.items():
            chosen = [(*point.thresholds, point.max_wadd) for point in points if point.verdict == verdict]
            if chosen:
                axes.scatter(*np.transpose(chosen), color=colour, marker=marker, s=7, depthshade=False)
            if chosen and verdict == "feasible":
                axes.plot_trisurf(*np.transpose(chosen), color=colour, alpha=0.35)
        axes.set(title=f"n = {cycles}", xlabel="$γ_A$", ylabel="$γ_B$", zlabel="largest WADD (slots)")
        axes.view_init(elev=24, azim=-125)
    keys = [Line2D([], [], color=c, marker=m, ls="", label=label) for c, m, label in _VERDICTS.values()]
    figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False)
    return figure


def delay() -> Figure:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    for axes, cycles in zip(figure.subplots(1, 2, sharey=True), (1, 5), strict=True):
        for other in (1, 2, 5, 10, 12):
            points = sweep(_SCENARIO, {"A": _FINE_GRID, "B": [other]}, [cycles]).points
            axes.plot(_FINE_GRID, [point.wadd[0] for point in points], label=f"$γ_B$ = {other}")
        axes.set(title=f"n = {cycles}", xlabel="$γ_A$", ylabel="WADD at A (slots)")
        axes.label_outer()
        axes.grid(alpha=0.3)
    figure.axes[0].legend(frameon=False)
    return figure


def energy() -> Figure:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for cycles in _CYCLES:
        rates = np.array([point.energy_rate for point in sweep(_SCENARIO, _FINE_GRID, [cycles]).points])
        axes.plot(_FINE_GRID, rates, label=f"n = {cycles}")
    if _SCENARIO.energy and _SCENARIO.energy.budget:
        axes.axhline(_SCENARIO.energy.budget, color="black", linestyle="--", linewidth=0.8, label="budget")
    axes.set(xlabel="$γ_A = γ_B$", ylabel="energy per slot")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


DRAWINGS = {"paper-surfaces": surfaces, "paper-delay": delay, "paper-energy": energy}
