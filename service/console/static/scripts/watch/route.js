// The round of locations with the vehicle on it, and the means to send it elsewhere.

import { missionPath, post } from "../api.js";
import { fill, h } from "../dom.js";
import { number } from "../format.js";
import { actionButton, errorLine, reportTo } from "../parts.js";

export function routeCard() {
  const stops = h("ol.route.live");
  const choice = h("select", { id: "destination", "aria-describedby": "relocation-error" });
  const error = errorLine();
  error.id = "relocation-error";
  let feed;
  let wasHolding = false;

  async function relocate() {
    await post(`${missionPath(feed.mission.id)}/relocate`, { location: choice.value });
    feed.refresh();
  }

  const controls = h(
    "div.row",
    h("label", { for: choice.id }, "Send to"),
    choice,
    actionButton("Relocate", relocate, reportTo(error)),
  );
  const element = h(
    "section.card.patrol",
    { "aria-label": "Route" },
    stops,
    h("div.relocate", controls, error),
  );
  return {
    element,
    show(current) {
      feed = current;
      const { config, state } = feed.mission;
      // A refusal because of a hold ends with the hold.
      if (wasHolding && !state.open_alarm) fill(error);
      wasHolding = Boolean(state.open_alarm);
      element.hidden = config.locations.length < 2;
      fill(
        stops,
        config.locations.map((location) => stop(location, state)),
      );
      fill(
        choice,
        config.locations.map(({ id }) => h("option", { value: id }, id)),
      );
    },
  };
}

function stop({ id, cycles, position }, state) {
  const status = id === state.next_location ? state.status : "elsewhere";
  const doing = {
    sensing: `${number(state.cycles_done)} of ${cycles} cycles done`,
    travelling: "On the way",
    alarmed: "▲ Holding",
    elsewhere: "Not watched",
  };
  return h(
    `li.${status}`,
    { "aria-current": status !== "elsewhere" && "location" },
    h("span.leg"),
    h(
      "div.stop",
      h("strong", { title: id }, id),
      h("span", doing[status]),
      position && h("span", `${position.lat.toFixed(4)}°, ${position.lon.toFixed(4)}°`),
    ),
  );
}
