// A first flight, on the paper's scenario: one press starts it, and another gives it something to find.

import { h } from "../dom.js";
import { actionButton, errorLine, reportTo } from "../parts.js";
import { paperScenario } from "../scenario.js";
import { simulatedSensor } from "./sensors.js";

const PACE = 4;
// High enough that a false alarm hardly ever comes before the newcomer's change.
const THRESHOLD = 9;
const STEPS = [
  [
    "Start",
    "A simulated vehicle patrols two locations. It sends each reading to this service and does as told.",
  ],
  ["Inject a change", "The readings at one location rise from about 0 to about 2, partly hidden by noise."],
  [
    "See the alarm",
    "Evidence builds up until it crosses the threshold. Acknowledge, and the patrol goes on.",
  ],
];

/** `launch(flight)` starts what `Vehicle.launch` takes. */
export function welcome(launch) {
  const error = errorLine();
  const config = { ...paperScenario(THRESHOLD), slot_seconds: 1 / PACE };
  const start = () => launch({ config, name: "try", sensor: simulatedSensor(), pace: PACE });
  return h(
    "div.card.welcome.stack",
    h("h1", "See it find a change"),
    h(
      "p.lead",
      "One sensor cannot be everywhere. lscd tells it when to stay, when to move on and when to raise the alarm.",
    ),
    h(
      "ol.steps.abreast",
      STEPS.map(([title, text]) => h("li", h("h2", title), h("p", text))),
    ),
    h("div", actionButton("Start a simulated patrol", start, reportTo(error), { class: "primary large" })),
    error,
    h(
      "p.hint",
      "This makes a mission, which is deleted when you stop or close the page. With a log of your own sensor, go to ",
      h("a", { href: "#/plan" }, "Plan"),
      ".",
    ),
  );
}
