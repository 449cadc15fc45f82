// The form that edits the draft.

import { byId, h } from "../dom.js";
import { button, card } from "../parts.js";
import { draft } from "./draft.js";
import { fieldsOf, group } from "./fields.js";
import { locationForm } from "./location-form.js";

const ON_ALARM = { hold: "Hold until acknowledged", resume: "Report and move on" };

export function planForm(onEdit) {
  const element = h("div.stack");
  const fields = fieldsOf(draft, onEdit);

  function reshape(change, focusId) {
    change();
    rebuild();
    byId(focusId)?.focus();
    onEdit();
  }

  function rebuild() {
    element.replaceChildren(missionCard(fields), energyCard(fields), locationsCard(fields, reshape));
  }

  rebuild();
  return { element, rebuild };
}

const missionCard = (fields) =>
  card(
    "Mission",
    h(
      "div.fields.two",
      fields.input("config.min_arl", "Least run length", { hint: "Mean slots to a false alarm" }),
      fields.input("config.travel_slots", "Travel time", { hint: "Slots between locations" }),
      fields.input("horizon_slots", "Flight length", { hint: "Slots, one a reading" }),
      fields.input("config.slot_seconds", "Slot length", { hint: "Seconds", placeholder: "unknown" }),
    ),
    fields.select("config.on_alarm", "After an alarm", ON_ALARM),
  );

const energyCard = (fields) =>
  card(
    "Energy",
    group(
      "div.fields.four",
      "config.energy",
      fields.input("config.energy.sensing", "Sensing"),
      fields.input("config.energy.moving", "Moving"),
      fields.input("config.energy.budget", "Budget", { placeholder: "none" }),
      fields.input("config.energy.capacity", "Battery", { placeholder: "none" }),
    ),
    h("p.hint", "Costs and budget are per slot. All may be blank."),
  );

function locationsCard(fields, reshape) {
  const { locations } = draft.config;
  function add() {
    const { model, threshold, cycles } = structuredClone(locations.at(-1));
    const location = { id: freeName(locations), model, threshold, cycles };
    reshape(() => locations.push(location), `config.locations[${locations.length}].id`);
  }
  return card(
    "Locations",
    group(
      "div.stack",
      "config.locations",
      locations.map((_, index) => locationForm(locations, index, fields, reshape)),
    ),
    h("div", button("Add a location", add, { id: "add-location" })),
  );
}

function freeName(locations) {
  for (let index = 0; ; index += 1) {
    const name = index < 26 ? String.fromCharCode(65 + index) : `L${index + 1}`;
    if (!locations.some(({ id }) => id === name)) return name;
  }
}
