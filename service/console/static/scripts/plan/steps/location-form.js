// The fields of one location. `reshape(change, focusId)` makes a change after which the form is built anew.

import { h } from "../../dom.js";
import { button } from "../../parts.js";
import { FAMILIES, FAMILY_NAMES } from "../families.js";
import { group } from "../form/fields.js";
import { DURATION, TEXT } from "../form/kinds.js";

export function locationForm(locations, index, fields, reshape) {
  const location = locations[index];
  const path = `config.locations[${index}]`;
  const isAlone = locations.length === 1;
  const designed = (name, label) => fields.input(`${path}.${name}`, label, { placeholder: "designed" });
  const own = (name, label) =>
    fields.input(`${path}.${name}`, label, { kind: DURATION, placeholder: "the mission's" });
  const remove = () => reshape(() => locations.splice(index, 1), "add-location");
  const heading = h(
    "div.heading",
    h("h3", `Location ${index + 1}`),
    h("div.tools", !isAlone && button("Remove", remove, { class: "small" })),
  );
  const element = group(
    "div.location.stack",
    path,
    heading,
    h(
      "div.fields",
      fields.input(`${path}.id`, "Name", { kind: TEXT }),
      designed("threshold", "Threshold γ"),
      (!isAlone || location.cycles != null) && designed("cycles", "Cycles n"),
    ),
    modelForm(location, `${path}.model`, fields, reshape),
    h(
      "details",
      h("summary", "Limits of its own"),
      h(
        "div.fields.two",
        own("min_arl", "One false alarm from here in"),
        own("max_visit_slots", "Longest visit here"),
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
    model.tracking && h("p.hint", "The quiet level is tracked in flight."),
  );
}
