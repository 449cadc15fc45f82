// What the service found in a log, in words. `readWith(options)` is to read it again with further options.

import { h } from "../../dom.js";
import { count, duration, listed } from "../../format.js";
import { button } from "../../parts.js";
import { remark, withoutFlags } from "../remarks.js";

const SHAPES = {
  column_per_location: "Each column is a location.",
  reading_per_line: "Each line holds one reading and its location.",
  moving_sensor: "One sensor moved between the sites.",
};
const ROLES = {
  clock: "Clock",
  position: "Position",
  label: "Label",
  reading: "Readings",
  other: "Not read",
};
const SUGGESTED = {
  columns: "Watch",
  sensor: "Read the sensor",
  where: "Keep only",
  location_column: "Take the locations from",
  value_column: "Take the readings from",
};

export const summary = ({ rows, clock, slot_seconds: seconds, shape, question: open }) =>
  h(
    "p",
    `${count(rows, "row")}${seconds ? `, ${duration(seconds)} apart` : ""}`,
    clock ? `, from ${clock.first} to ${clock.last}. ` : ", with no clock. ",
    !open && SHAPES[shape],
  );

export function question({ question: open }, readWith) {
  if (!open) return null;
  const answers = open.suggestions.map(({ sites, ...options }) => {
    const words = Object.entries(options).map(
      ([name, value]) => `${SUGGESTED[name] ?? `Set ${name} to`} ${listed([value].flat())}`,
    );
    const text = `${words.join("; ")}${sites ? " at the sites of step 2" : ""}`;
    return words.length > 0 && button(text, () => readWith(options));
  });
  return remark(open, h("div.row", answers));
}

export function columnList({ columns, notes, question: open }, readWith) {
  const boxes = columns.map(({ role }, index) =>
    h("input", {
      type: "checkbox",
      id: `column-${index}`,
      checked: role === "reading" && !open,
      onchange: choose,
    }),
  );
  function choose() {
    const names = columns.filter((_, index) => boxes[index].checked).map(({ name }) => name);
    readWith({ columns: names, sensor: undefined, value_column: undefined });
  }
  const ticked = boxes.filter((box) => box.checked);
  // With none named, all would be read.
  if (ticked.length === 1) ticked[0].disabled = true;
  const items = columns.map(({ name, role, reason }, index) =>
    h("li", h("label.check", boxes[index], h("strong", name)), h("span.hint", `${ROLES[role]}: ${reason}`)),
  );
  return h(
    "div.stack",
    h("h3", "Columns to watch"),
    h("ul.columns", items),
    notes.length > 0 &&
      h(
        "details",
        h("summary", "What was assumed"),
        notes.map((note) => h("p.hint", withoutFlags(note))),
      ),
  );
}
