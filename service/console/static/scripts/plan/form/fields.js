// Form fields, each bound to the path by which the service names it, such as `config.locations[0].threshold`.

import { h } from "../../dom.js";
import { NUMERIC } from "./kinds.js";

const stepsOf = (path) => path.match(/[^.[\]]+/g);
const read = (root, path) => stepsOf(path).reduce((node, step) => node?.[step], root);

/** Writing undefined removes the field, and with it an optional object that it leaves empty. */
function write(node, [step, ...rest], value) {
  if (rest.length) {
    node[step] ??= {};
    write(node[step], rest, value);
    const isOptional = ["energy", "position", "table_options", "vehicle", "home"].includes(step);
    if (isOptional && Object.values(node[step]).every((each) => each === undefined)) delete node[step];
  } else if (value === undefined) delete node[step];
  else node[step] = value;
}

/** A part of a form that has a place for its own errors. */
export const group = (selector, path, ...children) =>
  h(selector, { "data-field": path }, ...children, h("p.error", { id: `${path}:error`, role: "alert" }));

const refreshers = new WeakMap();

/** Shows in each field within `scope` what something other than typing has put there. */
export function refreshFields(scope) {
  for (const control of scope.querySelectorAll("input, select")) refreshers.get(control)?.();
}

function bound(control, refresh) {
  refreshers.set(control, refresh);
  refresh();
  return control;
}

/** Makers of fields that edit `root` and then call `onEdit`. */
export function fieldsOf(root, onEdit) {
  function set(path, value) {
    write(root, stepsOf(path), value);
    onEdit();
  }

  function labelled(path, label, control, hint) {
    control.id = path;
    control.setAttribute("aria-describedby", `${path}:error${hint ? ` ${path}:hint` : ""}`);
    const note = hint && h("p.hint", { id: `${path}:hint` }, hint);
    return group("div.field", path, h("label", { for: path }, label), control, note);
  }

  return {
    input(path, label, { kind = NUMERIC, placeholder, hint, ariaLabel } = {}) {
      const typed = () => (control.value.trim() ? kind.parse(control.value) : undefined);
      const control = h("input", {
        placeholder,
        "aria-label": ariaLabel,
        autocomplete: "off",
        spellcheck: "false",
        oninput: () => set(path, typed()),
      });
      bound(control, () => {
        const value = read(root, path) ?? undefined;
        // Half-typed text, such as "1.", must stay as it is.
        if (JSON.stringify(value) === JSON.stringify(typed())) return;
        control.value = value === undefined ? "" : kind.print(value);
      });
      return labelled(path, label, control, hint);
    },

    /** `choices` maps each value to its text; the value "" stands for leaving the field out. */
    select(path, label, choices, onChoose = (value) => set(path, value || undefined)) {
      const options = Object.entries(choices).map(([value, text]) => h("option", { value }, text));
      const control = h("select", { onchange: () => onChoose(control.value) }, options);
      bound(control, () => Object.assign(control, { value: read(root, path) ?? options[0].value }));
      return labelled(path, label, control);
    },

    checkbox(path, label) {
      const control = h("input", { type: "checkbox", onchange: () => set(path, control.checked) });
      bound(control, () => Object.assign(control, { checked: Boolean(read(root, path)) }));
      return h("label.check", control, label);
    },
  };
}
