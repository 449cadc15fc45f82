// Asks what a mission is to be rehearsed on.

import { fill, h } from "../dom.js";
import { acceptDrops, fileButton, readBase64, stayOnDrops } from "../files.js";
import { actionButton, button, errorLine, reportTo } from "../parts.js";
import { fieldsOf } from "../plan/form/fields.js";
import { NAMES } from "../plan/form/kinds.js";
import { recordedSensor } from "./recorded-sensor.js";
import { simulatedSensor } from "./sensors.js";

const PACE = 20;

/** `log` is `{ name, base64, table_options }`, if one is at hand. `launch` starts what `Vehicle.launch` takes. */
export function setup({ config, id, log: given }, title, signal, launch, onCancel) {
  const error = errorLine();
  const log = { ...given, table_options: { ...given?.table_options } };
  const fly = (sensor) => launch({ config, name: id ? `rehearsal-${id}` : "rehearsal", sensor, pace: PACE });
  const simulate = actionButton("Simulate readings", () => fly(simulatedSensor()), reportTo(error), {
    class: "primary",
  });
  const play = actionButton("", async () => fly(await recordedSensor(config, log, signal)), reportTo(error));

  function offer() {
    play.hidden = !log.name;
    fill(play, `Play ${log.name}`);
  }

  async function take(file) {
    try {
      Object.assign(log, { base64: await readBase64(file), name: file.name });
      offer();
      play.click();
    } catch (problem) {
      reportTo(error)(problem);
    }
  }

  const columns = fieldsOf(log, () => fill(error)).input("table_options.columns", "Columns", {
    kind: NAMES,
    placeholder: "named as the locations",
    hint: "Or say which is which, as in north=ch4_1, east=ch4_2",
  });
  const element = h(
    "div.card.welcome.stack",
    h("h1", title),
    h(
      "p.lead",
      "A simulated vehicle flies a copy of the mission, which is deleted when you stop. The real one is not touched.",
    ),
    h(
      "div.choices.abreast",
      h(
        "div.stack",
        h("h2", "On simulated readings"),
        h(
          "p",
          "They behave exactly as the mission expects. See how it patrols, and how soon it finds a change.",
        ),
        h("div.row", simulate),
      ),
      h(
        "div.stack",
        h("h2", "On a log"),
        h("p", "See whether your sensor's own readings raise an alarm."),
        columns,
        h("div.row", play, fileButton("Choose a log", take)),
      ),
    ),
    error,
    h("div", button("Cancel", onCancel)),
  );
  offer();
  acceptDrops(element, take);
  stayOnDrops(signal);
  return element;
}
