// The fields of one location. `reshape(change, focusId)` makes a change after which the form is built anew.

import { h } from "../dom.js";
import { button } from "../parts.js";
import { FAMILIES, FAMILY_NAMES } from "./families.js";
import { group } from "./fields.js";
import { TEXT } from "./kinds.js";

export function locationForm(locations, index, fields, reshape) {
  const location = locations[index];
  const path = `config.locations[${index}]`;
  const isAlone = locations.length === 1;
  const optional = (name, label, placeholder) => fields.input(`${path}.${name}`, label, { placeholder });
  const earlier = () => locations.splice(index - 1, 2, location, locations[index - 1]);
  const heading = h(
    "div.heading",
    h("h3", `Location ${index + 1}`),
    h(
      "div.tools",
      index > 0 &&
        button("Move up", () => reshape(earlier, `config.locations[${index - 1}].id`), { class: "small" }),
      !isAlone &&
        button("Remove", () => reshape(() => locations.splice(index, 1), "add-location"), { class: "small" }),
    ),
  );
  const element = group(
    "div.location.stack",
    path,
    heading,
    h(
      "div.fields",
      fields.input(`${path}.id`, "Name", { kind: TEXT }),
      optional("threshold", "Threshold γ", "designed"),
      (!isAlone || location.cycles != null) && optional("cycles", "Cycles n", "designed"),
    ),
    modelForm(location, `${path}.model`, fields, reshape),
    h(
      "details",
      h("summary", "Own travel time, target and position"),
      h(
        "div.fields.two",
        optional("travel_slots", "Travel from here", "the mission's"),
        optional("min_arl", "Run length from here", "the mission's"),
      ),
      h(
        "div.fields",
        optional("position.lat", "Latitude"),
        optional("position.lon", "Longitude"),
        optional("position.alt", "Altitude, m"),
      ),
    ),
  );
  element.role = "group";
  element.ariaLabel = `Location ${index + 1}`;
  return element;
}

function modelForm(location, path, fields, reshape) {
  const { model } = location;
  const { parameters, hint } = FAMILIES[model.family];
  const changes = [model.post].flat();

  const row = (title, rowPath, extra) =>
    group(
      "div.parameters",
      rowPath,
      h("span.label", title, extra),
      parameters.map(([name, label, kind]) =>
        fields.input(`${rowPath}.${name}`, label, { kind, ariaLabel: `${title}: ${label}` }),
      ),
    );
  const setChanges = (list) =>
    reshape(() => Object.assign(model, { post: list.length > 1 ? list : list[0] }), `${path}:add`);
  const changeRow = (_, index) => {
    const title = `Change ${index + 1}`;
    const attributes = { class: "small", "aria-label": `Remove change ${index + 1}` };
    const remove =
      changes.length > 1 && button("✕", () => setChanges(changes.toSpliced(index, 1)), attributes);
    return Array.isArray(model.post)
      ? row(title, `${path}.post[${index}]`, remove)
      : row("Changed", `${path}.post`);
  };
  const choose = (family) => {
    // A round trip through JSON, because the example's parts must not be shared between pre and post.
    const fresh = JSON.parse(JSON.stringify({ family, ...FAMILIES[family].example }));
    reshape(() => Object.assign(location, { model: fresh }), `${path}.family`);
  };
  const add = () => setChanges([...changes, structuredClone(changes.at(-1))]);

  return group(
    "div.stack",
    path,
    h(
      "div.fields.two",
      fields.select(`${path}.family`, "Readings", FAMILY_NAMES, choose),
      model.family === "gaussian" &&
        fields.input(`${path}.autocorrelation`, "Autocorrelation", { placeholder: "none" }),
    ),
    parameters.length > 0 && [
      row("Quiet", `${path}.pre`),
      changes.map(changeRow),
      h("div", button("Add another change to look for", add, { id: `${path}:add`, class: "small" })),
    ],
    hint && h("p.hint", hint),
  );
}
