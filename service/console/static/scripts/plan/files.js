// Files that the user chooses or drops.

import { h } from "../dom.js";
import { button } from "../parts.js";

const MOST_MEGABYTES = 32;

/** A file's text. Without a byte-order mark or an `encoding` it is UTF-8 or, failing that, Windows-1252. */
export async function readText(file, encoding) {
  if (file.size > MOST_MEGABYTES * 1e6) {
    throw new Error(
      `${file.name} is over ${MOST_MEGABYTES} MB. Cut it, or use the lscd command, which has no limit.`,
    );
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  const known = marked ?? encoding;
  try {
    return new TextDecoder(known ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    if (known) throw new Error(`encoding: ${file.name} cannot be read as ${known}.`);
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A button that opens the browser's file chooser. */
export function fileButton(text, onFile) {
  const input = h("input", { type: "file", hidden: true });
  input.addEventListener("change", () => {
    const [file] = input.files;
    // Otherwise choosing the same file again would do nothing.
    input.value = "";
    if (file) onFile(file);
  });
  return [button(text, () => input.click()), input];
}

/** Takes files dropped anywhere on the page, since a miss would make the browser leave it for the file. */
export function acceptDrops(zone, onFile, signal) {
  const listen = (type, listener) => document.addEventListener(type, listener, { signal });
  listen("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("inviting");
  });
  listen("dragleave", () => zone.classList.remove("inviting"));
  listen("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    zone.classList.remove("inviting");
    onFile(file);
  });
}
