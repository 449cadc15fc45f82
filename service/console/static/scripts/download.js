import { h } from "./dom.js";

/** Saves a config as the JSON file that the commands and the API take. */
export function downloadConfig(config, name) {
  const file = new Blob([`${JSON.stringify(config, null, 2)}\n`], { type: "application/json" });
  const href = URL.createObjectURL(file);
  h("a", { href, download: `${name}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
