// In place of a log: each location's model, threshold and cycles, edited by hand.

import { h } from "../../dom.js";
import { button, card } from "../../parts.js";
import { draft, isByHand } from "../draft.js";
import { group } from "../form/fields.js";
import { locationForm } from "./location-form.js";

export function modelsStep({ fields, reshape }) {
  const forms = h("div");
  function add() {
    const { locations } = draft.config;
    const { model, threshold, cycles } = structuredClone(locations.at(-1));
    const location = { id: freeName(locations), model, threshold, cycles };
    reshape(() => locations.push(location), `config.locations[${locations.length}].id`);
  }
  const element = card(
    "Locations",
    h(
      "p.hint",
      "Evidence above the threshold raises the alarm. A cycle ends when the evidence is back at zero, and the ",
      "vehicle moves on after that many cycles. Clear either to have it designed.",
    ),
    forms,
    h("div", button("Add a location", add, { id: "add-location" })),
  );
  return {
    element,
    rebuild() {
      const { locations } = draft.config;
      element.hidden = !isByHand();
      const each = element.hidden
        ? []
        : locations.map((_, index) => locationForm(locations, index, fields, reshape));
      forms.replaceChildren(element.hidden ? "" : group("div.stack", "config.locations", each));
    },
  };
}

function freeName(locations) {
  for (let index = 0; ; index += 1) {
    const name = index < 26 ? String.fromCharCode(65 + index) : `L${index + 1}`;
    if (!locations.some(({ id }) => id === name)) return name;
  }
}
