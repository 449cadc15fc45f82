// The command that flies a mission. It is unfolded until the first reading comes.

import { missionPath } from "../api.js";
import { fill, h } from "../dom.js";
import { button } from "../parts.js";
import { keyHeaders } from "../shell/key.js";

export function launchCard() {
  const content = h("div.stack");
  const element = h(
    "details.card.launch",
    { role: "region", "aria-label": "Fly this mission" },
    h("summary", "Fly this mission"),
    content,
  );
  let shown;
  return {
    element,
    show({ mission }) {
      const hasBegun = Boolean(mission.last_observed_at);
      const stage = `${mission.created_at} ${hasBegun}`;
      if (stage === shown) return;
      shown = stage;
      element.open = !hasBegun;
      element.classList.toggle("begun", hasBegun);
      fill(
        content,
        withAutopilot(mission),
        withOwnStation(mission),
        h("p", "With no aircraft at hand, press Rehearse above."),
      );
    },
  };
}

/** A word as a POSIX shell takes it, whatever it holds. */
const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

const serviceUrl = () => new URL(".", location.href).href.replace(/\/$/, "");
const needsKey = () => "Authorization" in keyHeaders();

function withAutopilot({ id, config }) {
  if (!config.locations.every(({ position }) => position)) {
    return h(
      "p.hint",
      "With a position for every location, lscd fly could steer an autopilot on this mission.",
    );
  }
  const flags = `--url ${quoted(serviceUrl())} --mission ${quoted(id)}`;
  return [
    h("p", "To steer an ArduPilot or PX4 aircraft, run this where its telemetry arrives:"),
    command("the lscd fly command", `lscd fly ${flags} --connect udp:127.0.0.1:14550 --sensor CH4`),
    h(
      "p.hint",
      "Put in your autopilot's address, and the name under which it sends the reading. ",
      "It commands nothing until the pilot hands over.",
      needsKey() && " Put the key in LSCD_API_KEY.",
    ),
  ];
}

function withOwnStation({ id, config }) {
  const [{ id: location, model }] = config.locations;
  const value = model.pre?.mean ?? Math.round(model.pre?.rate ?? 0);
  const url = `${serviceUrl()}/${missionPath(id)}/observations`;
  const key = needsKey() ? ' -H "Authorization: Bearer $LSCD_API_KEY"' : "";
  return [
    h("p", "From your own ground station, post each reading, and go where the reply's next_location says:"),
    command(
      "the curl command",
      `curl ${quoted(url)}${key} -d ${quoted(JSON.stringify({ location, value }))}`,
    ),
  ];
}

function command(name, line) {
  const code = h(
    "code",
    line.split(/( )/).map((word) => (word === " " ? word : h("span", word))),
  );
  function copy() {
    getSelection().selectAllChildren(code);
    // Plain HTTP from another machine has no clipboard; the selection is then there to be copied by hand.
    navigator.clipboard?.writeText(line).catch(() => {});
  }
  return h("div.command", code, button("Copy", copy, { class: "small", "aria-label": `Copy ${name}` }));
}
