// Says whether what the page shows is current.

import { byId, fill } from "../dom.js";
import { badge } from "../parts.js";

const STALE = "What you see may be out of date. Trying again by itself.";
const troubles = new Map();

/** Each `source` of live data reports its latest failure, or null when it works. */
export function reportLink(source, problem) {
  if (problem) troubles.set(source, problem);
  else troubles.delete(source);
  const [worst] = troubles.values();
  const locked = troubles.has("key");
  document.body.classList.toggle("offline", Boolean(worst));
  fill(byId("link"), worst ? badge("warn", locked ? "Locked" : "Disconnected") : badge("good", "Connected"));
  fill(
    byId("outage"),
    locked
      ? "This service needs a key. Press Key to give one."
      : worst && `Disconnected. ${worst.message} ${STALE}`,
  );
}
