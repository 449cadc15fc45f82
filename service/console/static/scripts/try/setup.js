// Asks what a mission is to be rehearsed on.

import { h } from "../dom.js";
import { actionButton, button, errorLine, reportTo } from "../parts.js";
import { simulatedSensor } from "./sensors.js";

const PACE = 20;

/** `launch(flight)` starts what `Vehicle.launch` takes. */
export function setup({ config, id }, title, launch, onCancel) {
  const error = errorLine();
  const fly = (sensor) => launch({ config, name: id ? `rehearsal-${id}` : "rehearsal", sensor, pace: PACE });
  return h(
    "div.card.welcome.stack",
    h("h1", title),
    h(
      "p.lead",
      "A simulated vehicle flies a copy of the mission, which is deleted when you stop. The real one is not touched.",
    ),
    h(
      "div.choices",
      h(
        "div.stack",
        h("h2", "On simulated readings"),
        h(
          "p",
          "They behave exactly as the mission expects. See how it patrols, and how soon it finds a change.",
        ),
        h(
          "div.row",
          actionButton("Simulate readings", () => fly(simulatedSensor()), reportTo(error), {
            class: "primary",
          }),
        ),
      ),
    ),
    error,
    h("div", button("Cancel", onCancel)),
  );
}
