// The round of locations with the vehicle on it, and the means to skip one or send the vehicle elsewhere.

import { missionPath, post } from "../api.js";
import { fill, h } from "../dom.js";
import { number } from "../format.js";
import { createMap } from "../map/map.js";
import { actionButton, card, errorLine, reportTo } from "../parts.js";
import { siteNumber } from "../site-colours.js";
import { canSkip, setSkipped } from "./skipping.js";
import { comingLocations } from "./status.js";

export function routeCard(signal) {
  const map = createMap(signal);
  const list = h("ol.route.live");
  const choice = h("select", { id: "destination", "aria-describedby": "relocation-error" });
  const error = errorLine();
  error.id = "relocation-error";
  let feed;
  let stops;
  let createdAt;
  let wasHolding = false;

  async function relocate() {
    await post(`${missionPath(feed.mission.id)}/relocate`, { location: choice.value });
    feed.refresh();
  }

  // The rows are made once and changed in place, so that a button under a finger stays the same one.
  function build({ locations }) {
    const toggle = (id) => setSkipped(feed, id, !feed.mission.state.skipped.includes(id));
    stops = locations.map(({ id }, index) =>
      stop(
        id,
        siteNumber(index, locations.length),
        actionButton("", () => toggle(id), reportTo(error), { class: "small" }),
      ),
    );
    list.replaceChildren(...stops.map(({ element }) => element));
    choice.replaceChildren(...locations.map(({ id }) => h("option", { value: id }, id)));
  }

  const controls = h(
    "div.row.relocate",
    h("label", { for: choice.id }, "Send to"),
    choice,
    actionButton("Relocate", relocate, reportTo(error)),
  );
  const element = card("Route", h("div.live", map.element), list, controls, error);
  return {
    element,
    show(current) {
      feed = current;
      const { mission } = feed;
      const { config, state } = mission;
      if (createdAt !== mission.created_at) build(config);
      createdAt = mission.created_at;
      // A refusal because of a hold ends with the hold.
      if (wasHolding && !state.open_alarm) fill(error);
      wasHolding = Boolean(state.open_alarm);
      map.draw(sceneOf(feed));
      controls.hidden = config.locations.length < 2;
      element.hidden = controls.hidden && map.element.hidden;
      const coming = comingLocations(mission);
      for (const [index, { show }] of stops.entries()) show(config.locations[index], mission, coming);
    },
  };
}

function sceneOf({ mission: { config, state }, decisions, alarms }) {
  const here = state.next_location;
  return {
    locations: config.locations,
    home: config.vehicle?.home,
    skipped: state.skipped,
    alarmed: alarms.filter(({ acknowledged }) => !acknowledged).map(({ location }) => location),
    vehicle: state.status === "travelling" ? { from: decisions.at(-1)?.location, to: here } : { at: here },
  };
}

function stop(id, mark, toggle) {
  const doing = h("span.hint");
  const element = h("li", mark, h("div", h("strong", { title: id }, id), doing), toggle);
  return {
    element,
    show(location, mission, coming) {
      const { state } = mission;
      const [isHere, isSkipped] = [id === state.next_location, state.skipped.includes(id)];
      element.className = isHere ? state.status : isSkipped ? "skipped" : "";
      element.ariaCurrent = isHere ? "location" : null;
      fill(doing, isHere ? activity(location, mission) : turn(coming.indexOf(location)));
      toggle.hidden = !isSkipped && !canSkip(mission, id);
      fill(toggle, isSkipped ? "Put back" : "Skip");
      toggle.ariaLabel = `${toggle.textContent} ${id}`;
    },
  };
}

function activity({ cycles }, { state, last_observed_at: hasBegun }) {
  if (state.status === "alarmed") return "▲ Holding";
  if (state.status === "travelling") return "On the way here";
  if (!hasBegun) return "Starts here";
  return cycles ? `Here: ${number(state.cycles_done)} of ${cycles} cycles done` : "Here";
}

function turn(place) {
  if (place < 0) return "Skipped: not visited until put back";
  return place ? `In ${place + 1} stops` : "Next stop";
}
