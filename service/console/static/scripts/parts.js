// The small pieces that every view is made of.

import { fill, h } from "./dom.js";

// Each tone has a sign of its own, so colour is never the only signal.
const SIGNS = { good: "✓", bad: "✕", warn: "!", alarm: "▲", active: "●", moving: "→", idle: "○" };

export const badge = (tone, text) =>
  h(`span.badge.${tone}`, h("span", { "aria-hidden": "true" }, SIGNS[tone]), text);

export const button = (text, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, text);

export const card = (title, ...children) =>
  h("section.card.stack", { "aria-label": title }, h("h2", title), ...children);

export const errorLine = () => h("p.error", { role: "alert" });

/** On a narrow screen each row becomes a block, in which the style sheet puts each heading beside its cell. */
export function table(headings, body) {
  const cells = headings.map((text) => h("th", { scope: "col" }, text));
  const element = h("table", h("thead", h("tr", cells)), body);
  for (const [index, text] of headings.entries()) {
    element.style.setProperty(`--heading-${index + 1}`, JSON.stringify(text));
  }
  return h("div.scroll", element);
}

export const tableRow = (...cells) =>
  h(
    "tr",
    cells.map((cell) => h("td", cell)),
  );

/** Something that the user should read before going on. */
export const notice = (title, ...children) => h("div.notice", h("p", h("strong", title)), ...children);

export const meter = (label, value, max) =>
  h("progress", { "aria-label": label, value: Math.min(value, max), max });

/** A headline figure. `show(value, ...lines)` sets it, with a line of detail for each further argument. */
export function tile(title) {
  const figure = h("p.figure", "–");
  const details = h("div.details");
  return {
    element: h("div.card.tile", { role: "group", "aria-label": title }, h("p.label", title), figure, details),
    show(value, ...lines) {
      fill(figure, value);
      fill(
        details,
        lines.map((line) => line && h("p", line)),
      );
    },
  };
}

/** A button that ignores presses while `work` runs, and hands its failure, or null, to `report`. */
export function actionButton(text, work, report, attributes) {
  const element = button(text, press, attributes);
  async function press() {
    if (element.ariaBusy) return;
    // Disabling it would throw away the keyboard's focus.
    element.ariaBusy = "true";
    report(null);
    try {
      await work();
    } catch (error) {
      if (error.name !== "AbortError") report(error);
    } finally {
      element.ariaBusy = null;
    }
  }
  return element;
}

/** A `report` that writes into an error line. */
export const reportTo = (line) => (error) => fill(line, error?.message);
