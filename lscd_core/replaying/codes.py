"""A logger's codes, in the light of the mission: -9999 must raise no alarm, and OVER must hide none."""

from collections.abc import Mapping, Sequence

import numpy as np

from lscd_core.config import MissionConfig
from lscd_core.families import VECTOR_FAMILY
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.families.model import Model, ParametricModel
from lscd_core.logs import Finding, Series
from lscd_core.logs.checks.values import FILL_VALUES_FROM
from lscd_core.logs.findings import Rows

_SURE_CODES_UP_TO = -99


def without_codes(
    config: MissionConfig, series: Mapping[str, Series], findings: Sequence[Finding]
) -> tuple[dict[str, Series], list[Finding]]:
    """The readings with such codes missed, and findings that say so."""
    models = {location.id: location.model for location in config.locations}
    kept, told = dict(series), []
    for found in findings:
        name, code = found.location, found.value
        if found.code != "sentinel" or name is None or code is None:
            told.append(found)
            continue
        if _may_be_evidence(code, models[name]):
            mend = f"It was judged as a reading, so an alarm there may be false. {found.mend}"
        else:
            kept[name] = np.where(kept[name] == code, np.nan, kept[name])
            mend = f"It counts as missed. To confirm that, set missing (--missing {code:.15g}). "
            mend += "Do not send it in flight."
        told.append(found.model_copy(update={"mend": mend}))
    return kept, told


def raised_to_the_change(
    config: MissionConfig, series: Mapping[str, Series], over_range: Mapping[str, Rows]
) -> tuple[dict[str, Series], list[str]]:
    """If a leak goes past the range at once, the highest reading is a quiet one and cannot stand for it."""
    raised, notes = dict(series), []
    for location in config.locations:
        name, model, rows = location.id, location.model, over_range.get(location.id)
        if not isinstance(model, Gaussian) or rows is None or not len(rows):
            continue
        level = max(post.mean for post in model.alternatives)
        if series[name][rows[0]] < level > model.pre.mean:
            raised[name] = series[name].copy()
            raised[name][rows] = level
            notes.append(
                f"At {name!r}, the readings above the range count as {level:.6g} instead, the level that the "
                "mission looks for. In flight, send at least that."
            )
    return raised, notes


def _may_be_evidence(code: float, model: Model) -> bool:
    """9999 may be a sensor past its range, and 0 the very fall that the mission looks for."""
    if not isinstance(model, ParametricModel):  # A score may be any number.
        return True
    if code <= _SURE_CODES_UP_TO or code >= FILL_VALUES_FROM:
        return False
    if isinstance(model, Gaussian):
        pre = model.pre
        return code > pre.mean or any(
            post.mean < pre.mean or post.std > pre.std for post in model.alternatives
        )
    return code >= 0 or model.family == VECTOR_FAMILY
