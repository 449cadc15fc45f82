// Step 3: the aircraft, as its data sheet describes it, or else a travel time and costs.

import { h } from "../../dom.js";
import { button } from "../../parts.js";
import { draft } from "../draft.js";
import { group } from "../form/fields.js";
import { DURATION } from "../form/kinds.js";
import { openVehicle } from "../opening.js";
import { fileStep } from "./step.js";

export function vehicleStep({ fields, reshape, signal }) {
  const file = {
    invitation: "A vehicle file, or the figures below. Only the speed is needed.",
    choose: "Choose a vehicle",
    onFile: async (chosen) => reshape(await openVehicle(chosen, signal)),
  };
  const forget = () => reshape(() => delete draft.config.vehicle, "config.vehicle.speed_mps");
  const clear = h("div", button("Clear the vehicle", forget, { class: "small" }));
  const direct = h("details", h("summary", "Travel time and energy, given directly"), directFields(fields));
  const { element, name } = fileStep(3, "Vehicle", file, dataSheet(fields), clear, direct);
  name(null);
  return {
    element,
    rebuild() {
      const { vehicle, energy, travel_slots: travel } = draft.config;
      direct.open = !vehicle || Boolean(energy) || travel != null;
    },
    show() {
      clear.hidden = !draft.config.vehicle;
    },
  };
}

function dataSheet(fields) {
  const input = (name, label, more) => fields.input(`config.vehicle.${name}`, label, more);
  return group(
    "div.fields.four",
    "config.vehicle",
    input("speed_mps", "Speed, m/s"),
    input("leg_overhead_seconds", "Extra time a leg", { kind: DURATION, hint: "Seconds to turn, stop" }),

    input("hover_watts", "Hovering, W"),
    input("cruise_watts", "Cruising, W"),
    input("battery_wh", "Battery, Wh"),
    input("reserve", "Reserve", { placeholder: "0.2", hint: "Share left on landing" }),
    input("swap_seconds", "Battery swap", {
      kind: DURATION,
      placeholder: "none",
      hint: "Seconds on the ground",
    }),
    fields.input("config.travel_margin", "Wind margin", { hint: "0.2 for legs ±20%" }),
    input("home.lat", "Home latitude"),
    input("home.lon", "Home longitude"),
  );
}

const directFields = (fields) =>
  h(
    "div.stack",
    h("p.hint", "What you give here is used in place of the vehicle's figures. Energy is in any one unit."),
    h(
      "div.fields",
      fields.input("config.travel_slots", "Travel time", { kind: DURATION, hint: "Such as 30 s, or slots" }),
    ),
    group(
      "div.fields.four",
      "config.energy",
      fields.input("config.energy.sensing", "Sensing", { hint: "Cost a slot" }),
      fields.input("config.energy.moving", "Moving", { hint: "Cost a slot" }),
      fields.input("config.energy.budget", "Budget", { placeholder: "none", hint: "Mean cost a slot" }),
      fields.input("config.energy.capacity", "Capacity", { placeholder: "none" }),
    ),
  );
