// Puts each of the service's complaints beside the field that it names.

import { fill } from "../dom.js";

/** A `report(problem)` for the fields within `scope`. What names no field goes to `line`; null clears. */
export function problemReporter(scope, line) {
  let marked = [];
  return (problem) => {
    for (const place of marked) mark(place, "");
    marked = [];
    const strays = [];
    for (const { field, message } of problem
      ? (problem.errors ?? [{ field: "", message: problem.message }])
      : []) {
      const place = placeOf(scope, field, message);
      if (!place) strays.push(field ? `${field}: ${message}` : message);
      else if (!marked.includes(place)) {
        marked.push(place);
        // Beside its field, a message need not say which field it is about.
        mark(place, sentence(message.replace(/^[\w.[\]]+: /, "").replace(/ \(location .*\)$/s, "")));
      }
    }
    fill(line, strays.join(" "));
    return marked;
  };
}

/** The same for a button's work: the focus goes to the first field at fault, and any edit clears the marks. */
export function actionReporter(scope, line) {
  const report = problemReporter(scope, line);
  scope.addEventListener("input", () => report(null));
  return (problem) => report(problem)[0]?.querySelector("input, select")?.focus();
}

const sentence = (text) => text.replace(/^[a-z]+(?= |,)/, (word) => word[0].toUpperCase() + word.slice(1));

/** The narrowest part of the form that holds the field. A check of several fields names one in its first word. */
function placeOf(scope, field, message) {
  const named = [field, message.match(/^[\w.[\]]*/)[0]].filter(Boolean).join(".");
  const paths = [named, `config.${named}`];
  const holds = (path) =>
    paths.some((each) => each.startsWith(path) && /^($|[.[])/.test(each.slice(path.length)));
  return [...scope.querySelectorAll("[data-field]")]
    .filter((place) => holds(place.dataset.field))
    .sort((first, second) => second.dataset.field.length - first.dataset.field.length)[0];
}

function mark(place, message) {
  fill(place.querySelector(":scope > .error"), message);
  const control = place.querySelector(":scope > :is(input, select)");
  if (control) control.ariaInvalid = message ? "true" : null;
  for (let fold = place.closest("details"); message && fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
}
