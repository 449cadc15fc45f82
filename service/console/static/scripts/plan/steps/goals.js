// The fields of step 4: what the mission is to find, and how seldom it may be wrong.

import { h } from "../../dom.js";
import { draft } from "../draft.js";
import { FAMILY_NAMES } from "../families.js";
import { DURATION, NUMBER_OR_VECTOR } from "../form/kinds.js";

const DIRECTIONS = { "": "As its sign says", up: "Up", down: "Down", either: "Either way" };
const BASELINES = { "": "As the log suggests", fixed: "Fixed", tracked: "Tracked in flight" };
const ON_ALARM = { hold: "Hold there", resume: "Move on" };
const { log_likelihood_ratio: _, ...FITTED } = FAMILY_NAMES;

export function goalFields({ fields: { input, select, checkbox } }) {
  const time = (path, label, hint, placeholder) => input(path, label, { kind: DURATION, hint, placeholder });
  const shift = input("fitting.shift", "Smallest change", {
    kind: NUMBER_OR_VECTOR,
    hint: "In the sensor's unit",
  });
  const ofFit = h(
    "div.stack",
    h(
      "div.fields.two",
      select("fitting.direction", "Direction", DIRECTIONS),
      select("fitting.baseline", "Quiet level", BASELINES),
      select("fitting.family", "Kind of readings", { "": "As the log suggests", ...FITTED }),
    ),
    checkbox("fitting.at_least", "Look for larger changes too"),
    checkbox("fitting.independent", "Treat readings as independent"),
    checkbox("fitting.allowance", "Raise thresholds to allow for a short log"),
  );
  const element = h(
    "div.stack",
    h(
      "div.fields.two",
      shift,
      time("config.min_arl", "One false alarm in", "Such as 100 h, or slots"),
      time("horizon_slots", "Flight length", "Such as 25 min, or slots", "optional"),
      select("config.on_alarm", "After an alarm", ON_ALARM),
    ),
    h(
      "details",
      h("summary", "More settings"),
      h(
        "div.stack",
        h(
          "div.fields.two",
          time("config.rise_slots", "Slowest rise", "How long a change may take to build up", "at once"),
          time("config.max_visit_slots", "Longest visit", "The vehicle then moves on", "optional"),
        ),
        ofFit,
      ),
    ),
  );
  return {
    element,
    rebuild() {
      shift.hidden = ofFit.hidden = !draft.log;
    },
  };
}
