// Form fields, each bound to the path by which the service names it, such as `config.locations[0].threshold`.

import { h } from "../dom.js";
import { NUMERIC } from "./kinds.js";

const stepsOf = (path) => path.match(/[^.[\]]+/g);
const read = (root, path) => stepsOf(path).reduce((node, step) => node?.[step], root);

/** Writing undefined removes the field, and with it an optional object that it leaves empty. */
function write(node, [step, ...rest], value) {
  if (rest.length) {
    node[step] ??= {};
    write(node[step], rest, value);
    const isOptional = ["energy", "position", "table_options"].includes(step);
    if (isOptional && !Object.keys(node[step]).length) delete node[step];
  } else if (value === undefined) delete node[step];
  else node[step] = value;
}

/** A part of a form that has a place for its own errors. */
export const group = (selector, path, ...children) =>
  h(selector, { "data-field": path }, ...children, h("p.error", { id: `${path}:error`, role: "alert" }));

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
      const value = read(root, path);
      const control = h("input", {
        value: value == null ? "" : kind.print(value),
        placeholder,
        "aria-label": ariaLabel,
        autocomplete: "off",
        spellcheck: "false",
        oninput: () => set(path, control.value.trim() ? kind.parse(control.value) : undefined),
      });
      return labelled(path, label, control, hint);
    },

    /** `choices` maps each value to its text; the value "" stands for leaving the field out. */
    select(path, label, choices, onChoose = (value) => set(path, value || undefined)) {
      const options = Object.entries(choices).map(([value, text]) =>
        h("option", { value, selected: value === read(root, path) }, text),
      );
      return labelled(
        path,
        label,
        h("select", { onchange: ({ target }) => onChoose(target.value) }, options),
      );
    },

    checkbox(path, label) {
      const onchange = ({ target }) => set(path, target.checked);
      return h(
        "label.check",
        h("input", { type: "checkbox", checked: Boolean(read(root, path)), onchange }),
        label,
      );
    },
  };
}
