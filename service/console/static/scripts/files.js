// Files that the user chooses or drops.

import { h } from "./dom.js";
import { button } from "./parts.js";

const MOST_MEGABYTES = 12;

function checkSize({ name, size }) {
  if (size > MOST_MEGABYTES * 1e6) {
    throw new Error(
      `${name} is over ${MOST_MEGABYTES} MB. Cut it, or use the lscd command, which takes larger files.`,
    );
  }
}

/** The text of a JSON file, which some editors save as UTF-16. */
export async function readText(file) {
  checkSize(file);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  return new TextDecoder(marked ?? "utf-8").decode(bytes);
}

/** A file's bytes, so that the service reads it exactly as the commands do. */
export function readBase64(file) {
  checkSize(file);
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} can no longer be read. Choose it again.`));
    reader.readAsDataURL(file);
  });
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

const hasFiles = (event) => event.dataTransfer.types.includes("Files");

/** Hands a file that is dropped on `zone` to `onFile`. */
export function acceptDrops(zone, onFile) {
  zone.addEventListener("dragover", (event) => zone.classList.toggle("inviting", hasFiles(event)));
  zone.addEventListener("dragleave", () => zone.classList.remove("inviting"));
  zone.addEventListener("drop", ({ dataTransfer: { files } }) => {
    zone.classList.remove("inviting");
    if (files.length) onFile(files[0]);
  });
}

/** Otherwise a drop, whether it hits a zone or misses, makes the browser leave the page for the file. */
export function stayOnDrops(signal) {
  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => hasFiles(event) && event.preventDefault(), { signal });
  }
}
