// A rehearsal under way: its controls, what has happened so far, and the mission as Watch shows it.

import { fill, h } from "../dom.js";
import { count, listed, number, slots } from "../format.js";
import { every } from "../pacing.js";
import { button } from "../parts.js";
import { livePanel } from "../watch/panel.js";

const PACES = [1, 4, 20, 100];

export function flightView(vehicle, title, signal, onStop) {
  const { id, config } = vehicle.mission;
  const story = h("p.story", { role: "status" });
  const where = h(
    "select",
    { "aria-label": "Where to inject it" },
    config.locations.map((each, index) =>
      h("option", { value: each.id, selected: index === 1 }, `at ${each.id}`),
    ),
  );
  const pace = h(
    "select",
    { "aria-label": "Speed", onchange: () => Object.assign(vehicle, { pace: Number(pace.value) }) },
    PACES.map((value) =>
      h("option", { value, selected: value === vehicle.pace }, `${count(value, "slot")} a second`),
    ),
  );
  const thenTell = (work) => () => {
    work();
    tell();
  };
  const inject = button(
    "Inject a change",
    thenTell(() => vehicle.inject(where.value)),
    { class: "primary" },
  );
  const end = button(
    "End the change",
    thenTell(() => vehicle.changes.clear()),
  );

  function tell() {
    if (!vehicle.changes.size && document.activeElement === end) inject.focus();
    end.hidden = !vehicle.changes.size;
    fill(story, storyOf(vehicle), vehicle.hasRunOut && ` That was the last of ${vehicle.sensor.name}.`);
  }

  tell();
  every(500, tell, signal);
  return h(
    "div.stack",
    h("div.heading", h("h1", title), h("div.tools", inject, where, end, pace, button("Stop", onStop))),
    story,
    livePanel(id, signal, tell),
  );
}

function storyOf({ changes, finding, failure, mission, sensor }) {
  if (failure) return `The flight has ended. ${failure.message}`;
  if (finding?.delay === null) {
    return sensor.name
      ? `The log itself raised the alarm at ${finding.location}, in row ${number(finding.row, 9)}.`
      : `The alarm at ${finding.location} is a false one: nothing had changed there.`;
  }
  if (finding) {
    return `The change at ${finding.location} was found ${slots(finding.delay, mission.config)} after it began.`;
  }
  if (changes.size) {
    const isTracked = mission.config.locations.some(({ id, model }) => changes.has(id) && model.tracking);
    const caveat = " A tracked level can absorb a change, most easily in the first rounds.";
    return `The readings at ${listed([...changes.keys()])} have changed. The service has not been told.${isTracked ? caveat : ""}`;
  }
  return sensor.name
    ? storyOfLog(sensor)
    : "All is quiet, so the vehicle is sent from place to place. Inject a change when you like.";
}

function storyOfLog({ name, firstRow, alarms }) {
  const [first] = alarms;
  const outcome = first
    ? `${count(alarms.length, "alarm")}, the first at ${first.location} in row ${number(first.row, 9)}`
    : "no alarm";
  return `The readings come from ${name}, from row ${number(firstRow, 9)} on. Left alone, they raise ${outcome}.`;
}
