// Puts each of the service's complaints beside the field that it names.

import { fill } from "../../dom.js";
import { withoutFlags } from "../remarks.js";

// Where the service speaks of JSON, the form has words of its own.
const REWORDINGS = [
  [/^[\w.[\]]+: /, ""],
  [/ \(location .*\)$/s, ""],
  [/^(Field required|.*: Field required)$/, "This is needed."],
  [/^pre equals post/, "quiet and changed are the same"],
  [/^[a-z]+(?= |,)/, (word) => word[0].toUpperCase() + word.slice(1)],
];

// For each marked place, each reporter's message: one that clears its own must not clear another's.
const complaints = new WeakMap();

/** A `report(problem)` for the fields within `scope`. What names no field goes to `line`; null clears. */
export function problemReporter(scope, line) {
  let marked = [];
  return function report(problem) {
    for (const place of marked) mark(place, report, null);
    marked = [];
    const strays = [];
    const errors = problem ? (problem.errors ?? [{ field: "", message: problem.message }]) : [];
    for (const { field, message } of errors) {
      const place = placeOf(scope, field, message);
      if (!place) strays.push(field ? `${field}: ${message}` : message);
      else if (!marked.includes(place)) {
        marked.push(place);
        mark(
          place,
          report,
          REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), withoutFlags(message)),
        );
      }
    }
    fill(line, withoutFlags(strays.join(" ")));
    return marked;
  };
}

/** The same for a button's work: the focus goes to the first field at fault, and any edit clears the marks. */
export function actionReporter(scope, line) {
  const report = problemReporter(scope, line);
  scope.addEventListener("input", () => report(null));
  return (problem) => report(problem)[0]?.querySelector("input, select")?.focus();
}

/** The narrowest part of the form that holds the field. A message's first word may narrow it further. */
function placeOf(scope, field, message) {
  const named = [field, message.match(/^[\w.[\]]*/)[0]].filter(Boolean).join(".");
  // A fit's sites are the locations, in their order.
  const own = named.replace(/^sites\[/, "locations[");
  const paths = ["", "config.", "fitting.", "fitting.table_options."].map((prefix) => prefix + own);
  const holds = (path) =>
    paths.some((each) => each.startsWith(path) && /^($|[.[])/.test(each.slice(path.length)));
  return [...scope.querySelectorAll("[data-field]")]
    .filter((place) => holds(place.dataset.field))
    .sort((first, second) => second.dataset.field.length - first.dataset.field.length)[0];
}

function mark(place, reporter, message) {
  complaints.set(place, (complaints.get(place) ?? new Map()).set(reporter, message));
  const shown = [...complaints.get(place).values()].find(Boolean);
  fill(place.querySelector(":scope > .error"), shown);
  const control = place.querySelector(":scope > :is(input, select)");
  if (control) control.ariaInvalid = shown ? "true" : null;
  const fold = place.closest("details");
  if (message && fold) fold.open = true;
}
