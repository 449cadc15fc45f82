// Light or dark: as the system has it, or as the user chose.

import { byId, h } from "../dom.js";
import { SITE_COLOURS } from "../site-colours.js";

const STORED = "lscd.theme";
const THEMES = ["auto", "light", "dark"];
const COLOURS = [..."text muted line grid surface accent alarm good warn".split(" "), ...SITE_COLOURS];
const changes = new EventTarget();
let colours;

export const onThemeChange = (listener, signal) => changes.addEventListener("change", listener, { signal });

/** The style sheet's colours as they now are, for charts. */
export function palette() {
  colours ??= Object.fromEntries(COLOURS.map((name) => [name, resolve(name)]));
  return colours;
}

function resolve(name) {
  const probe = document.body.appendChild(h("span"));
  probe.style.color = `var(--${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

const chosen = () => localStorage.getItem(STORED) ?? "auto";

function apply() {
  document.documentElement.dataset.theme = chosen();
  byId("theme").textContent = `Theme: ${chosen()}`;
  colours = null;
  changes.dispatchEvent(new Event("change"));
}

byId("theme").addEventListener("click", () => {
  localStorage.setItem(STORED, THEMES[(THEMES.indexOf(chosen()) + 1) % THEMES.length]);
  apply();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", apply);
apply();
