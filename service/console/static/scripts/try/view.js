// A first flight: one press starts a simulated vehicle, and another gives it something to find.

import { fill, h } from "../dom.js";
import { slots } from "../format.js";
import { actionButton, button, errorLine, reportTo } from "../parts.js";
import { refreshFleet } from "../shell/fleet.js";
import { livePanel } from "../watch/panel.js";
import { Vehicle } from "./vehicle.js";

const STEPS = [
  [
    "Start",
    "A simulated vehicle patrols two locations. It sends each reading to this service and does as told.",
  ],
  ["Inject a change", "The mean at one location rises from 0 to 2, under noise of standard deviation 1."],
  [
    "See the alarm",
    "Evidence builds up until it crosses the threshold. Acknowledge, and the patrol goes on.",
  ],
];

// It outlives the view, so that the flight goes on while the user looks at Watch.
let vehicle = null;

export function tryView(signal) {
  const element = h("div");
  let stage;

  function show() {
    if (signal.aborted) return;
    const hadFocus = element.contains(document.activeElement);
    stage?.abort();
    stage = new AbortController();
    element.replaceChildren(vehicle ? flight(AbortSignal.any([signal, stage.signal]), show) : welcome(show));
    if (hadFocus) element.querySelector("button").focus();
  }

  show();
  return element;
}

function welcome(onStart) {
  const error = errorLine();
  async function start() {
    vehicle = await Vehicle.launch();
    onStart();
  }
  return h(
    "div.card.welcome.stack",
    h("h1", "See it find a change"),
    h(
      "p.lead",
      "One sensor cannot be everywhere. lscd tells it when to stay, when to move on and when to raise the alarm.",
    ),
    h(
      "ol.steps",
      STEPS.map(([title, text]) => h("li", h("h2", title), h("p", text))),
    ),
    h("div", actionButton("Start a simulated patrol", start, reportTo(error), { class: "primary large" })),
    error,
    h("p.hint", "This makes a real mission, which is deleted when you stop or close the page."),
  );
}

function flight(signal, onStop) {
  const flying = vehicle;
  const { id, config } = flying.mission;
  const story = h("p.story", { role: "status" });
  const tell = () => fill(story, storyOf(flying));

  function inject(location) {
    flying.inject(location);
    tell();
  }

  function stop() {
    vehicle = null;
    onStop();
    // If the service is away, the mission stays in Watch, where it can be deleted.
    flying.land().then(refreshFleet, () => {});
  }

  const injectors = config.locations.map((location) =>
    button(`Inject a change at ${location.id}`, () => inject(location.id), { class: "primary" }),
  );
  const tools = h("div.tools", injectors, button("Stop", stop));
  tell();
  return h(
    "div.stack",
    h("div.heading", h("h1", "Simulated patrol"), tools),
    story,
    livePanel(id, signal, tell),
  );
}

function storyOf({ changes, finding, failure, mission }) {
  if (failure) return `The flight has ended. ${failure.message}`;
  if (finding?.delay === null)
    return `The alarm at ${finding.location} is a false one: nothing had changed there.`;
  if (finding)
    return `The change at ${finding.location} was found ${slots(finding.delay, mission.config)} after it began.`;
  if (changes.size)
    return `The mean is now 2 at ${[...changes.keys()].join(" and ")}. The service has not been told.`;
  return "All is quiet. After three returns of the statistic to zero, the vehicle is sent on. Inject a change when you like.";
}
