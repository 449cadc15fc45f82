// Shows the view that the address names. A view is `(signal) => element`, and stops when the signal aborts.

import { planView } from "./plan/view.js";
import { startAlerts } from "./shell/alerts.js";
import { fleet, startFleet } from "./shell/fleet.js";
import { tryView } from "./try/view.js";
import { listView } from "./watch/list.js";
import { missionView } from "./watch/mission.js";

const VIEWS = new Map([
  ["plan", planView],
  ["watch", listView],
  ["try", tryView],
]);
const main = document.querySelector("main");
let shown;

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function route() {
  const [, name, id] = decoded(location.hash).split("/");
  if (!VIEWS.has(name)) {
    location.replace(fleet.missions.length ? "#/watch" : "#/try");
    return;
  }
  shown?.abort();
  shown = new AbortController();
  main.replaceChildren(
    name === "watch" && id ? missionView(id, shown.signal) : VIEWS.get(name)(shown.signal),
  );
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  }
}

addEventListener("hashchange", () => {
  if (shown) main.focus();
  scrollTo(0, 0);
  route();
});
// An alarm's banner sticks just below the header, whose height changes with its strips.
new ResizeObserver(([{ contentRect }]) => {
  document.documentElement.style.setProperty("--top-height", `${contentRect.height}px`);
}).observe(document.querySelector(".top"));
startAlerts();
const firstListing = startFleet();
// Operators land on their missions, and a newcomer with none on Try.
if (!location.hash) await firstListing;
route();
