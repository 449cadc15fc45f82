// The API key: asked for when the service wants one, and kept for this tab only.

import { byId, fill } from "../dom.js";
import { reportLink } from "./link.js";

const STORED = "lscd.key";
const dialog = byId("key-dialog");
const input = byId("key");
const opener = byId("change-key");
let wanted;

export function keyHeaders() {
  const key = sessionStorage.getItem(STORED);
  // A header holds bytes, and the service compares the key's UTF-8.
  return key ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(key))}` } : {};
}

/** Resolves when there is another key to try than the one in the `refused` headers. */
export function askForKey(refused) {
  if (refused.Authorization !== keyHeaders().Authorization) return Promise.resolve();
  if (!wanted) {
    wanted = Promise.withResolvers();
    reportLink("key", { code: "unauthorized" });
    open(refused.Authorization && "The service does not know that key.");
  }
  return wanted.promise;
}

function open(complaint) {
  opener.hidden = false;
  input.value = "";
  input.ariaInvalid = complaint ? "true" : null;
  fill(byId("key-error"), complaint);
  byId("forget-key").hidden = !sessionStorage.getItem(STORED);
  dialog.showModal();
}

opener.hidden = !sessionStorage.getItem(STORED);
opener.addEventListener("click", () => open());
dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(STORED, input.value.trim());
  dialog.close();
  reportLink("key", null);
  wanted?.resolve();
  wanted = null;
});
byId("forget-key").addEventListener("click", () => {
  sessionStorage.removeItem(STORED);
  location.reload();
});
