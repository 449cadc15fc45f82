// Try: a rehearsal of any mission or, for a newcomer, of the paper's.

import { h } from "../dom.js";
import { refreshFleet } from "../shell/fleet.js";
import { flightView } from "./flight.js";
import { setup } from "./setup.js";
import { Vehicle } from "./vehicle.js";
import { welcome } from "./welcome.js";

// These outlive the view, so that the flight goes on while the user looks at Watch.
let vehicle = null;
let subject = null;
let showCurrent;

/** Offers to rehearse `config`. `id` is that of the real mission and `log` a log to offer, if any. */
export function rehearse({ config, id, log }) {
  land();
  subject = { config, id, log, origin: location.hash };
  location.hash = "#/try";
}

function land() {
  // If the service is away, the mission stays in Watch, where it can be deleted.
  vehicle?.land().then(refreshFleet, () => {});
  vehicle = null;
}

async function launch(flight) {
  const launchedFor = subject;
  const launched = await Vehicle.launch(flight);
  if (vehicle || subject !== launchedFor) return launched.land();
  vehicle = launched;
  showCurrent();
}

function stop() {
  land();
  if (subject) location.hash = subject.origin;
  else showCurrent();
  subject = null;
}

export function tryView(signal) {
  const element = h("div");
  let stage;

  function content(lifetime) {
    const title = subject ? `Rehearsal of ${subject.id ?? "the plan"}` : "Simulated patrol";
    if (vehicle) return flightView(vehicle, title, lifetime, stop);
    return subject ? setup(subject, title, lifetime, launch, stop) : welcome(launch);
  }

  showCurrent = () => {
    if (signal.aborted) return;
    const hadFocus = element.contains(document.activeElement);
    stage?.abort();
    stage = new AbortController();
    element.replaceChildren(content(AbortSignal.any([signal, stage.signal])));
    if (hadFocus) element.querySelector("button").focus();
  };
  showCurrent();
  return element;
}
