// Makes any mission's alarm known in every view: a strip under the header, the tab's title, and a tone.

import { byId, fill, h } from "../dom.js";
import { fleet, onFleetChange } from "./fleet.js";

const MOST_NAMED = 4;
let audio;
let inView;

/** The mission on the screen has a banner of its own, so the strip leaves it out. */
export function markInView(id, signal) {
  inView = id;
  show();
  signal.addEventListener("abort", () => {
    inView = null;
    show();
  });
}

export function startAlerts() {
  onFleetChange(show);
  onFleetChange(() => audio && alarmed().length && beep());
  byId("sound").addEventListener("click", ({ target }) => {
    // Browsers allow sound only after a press, so the choice cannot outlive the page.
    audio?.close();
    audio = audio ? null : new AudioContext();
    target.ariaPressed = String(Boolean(audio));
    target.textContent = audio ? "Sound on" : "Sound off";
    if (audio) beep();
  });
}

const alarmed = () => fleet.missions.filter(({ state }) => state.unacknowledged_alarms).map(({ id }) => id);

function show() {
  const all = alarmed();
  const others = all.filter((id) => id !== inView);
  document.title = all.length ? `▲ ALARM (${all.length}) · lscd` : "lscd";
  fill(
    byId("alarms-elsewhere"),
    others.length > 0 && h("strong", "▲ Alarm in"),
    others.slice(0, MOST_NAMED).map((id) => h("a", { href: `#/watch/${id}` }, id)),
    others.length > MOST_NAMED && h("a", { href: "#/watch" }, `and ${others.length - MOST_NAMED} more`),
  );
}

function beep() {
  const tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}
