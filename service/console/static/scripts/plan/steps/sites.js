// Step 2: where the locations are, and in which order they are visited.

import { fill, h } from "../../dom.js";
import { count, distance, listed } from "../../format.js";
import { createMap } from "../../map/map.js";
import { isPlaced, roundMetres } from "../../map/projection.js";
import { actionButton, button, errorLine, notice, reportTo } from "../../parts.js";
import { siteNumber } from "../../site-colours.js";
import { draft } from "../draft.js";
import { group } from "../form/fields.js";
import { DURATION } from "../form/kinds.js";
import { openSites } from "../opening.js";
import { fileSites, placeAt, shortestOrder, siteAt, unusedSites } from "../placing.js";
import { fileStep } from "./step.js";

// Up to three locations have only one round.
const FEWEST_TO_ORDER = 4;

export function sitesStep({ fields, reshape, signal }) {
  const map = createMap(signal);
  const summary = h("div.stack");
  const list = h("div.stack");
  const error = errorLine();
  let rows = [];

  async function reorder() {
    const { locations } = draft.config;
    const order = await shortestOrder(signal);
    reshape(() => locations.splice(0, order.length, ...order.map((index) => locations[index])));
  }
  const shortest = actionButton("Put in the shortest order", reorder, reportTo(error));
  const inOrder = button("Match them in order", () =>
    reshape(() => draft.config.locations.map((location, index) => placeAt(location, fileSites()[index]))),
  );
  const file = {
    invitation: "A plan, waypoint list, GeoJSON, KML, GPX or table.",
    choose: "Choose a site file",
    onFile: async (chosen) => reshape(await openSites(chosen, signal)),
  };
  const tools = h("div.row", inOrder, shortest);
  const { element, name } = fileStep(2, "Sites", file, map.element, summary, tools, error, list);

  return {
    element,
    rebuild() {
      rows = draft.config.locations.map((_, index) => siteRow(index, fields, reshape));
      list.replaceChildren(...rows.map((row) => row.element));
    },
    show() {
      const { locations, vehicle } = draft.config;
      const placed = locations.filter(({ position }) => isPlaced(position));
      const isRound = placed.length > 1 && placed.length === locations.length;
      const unused = unusedSites();
      name(draft.siteFile && `${draft.siteFile.name}: ${count(fileSites().length, "site")}`);
      map.draw({
        locations: placed.length ? locations : fileSites(),
        home: vehicle?.home ?? draft.siteFile?.home,
      });
      fill(
        summary,
        isRound && h("p.hint", `A round is ${distance(roundMetres(locations))}.`),
        locations.length > 0 && unused.length > 0 && unusedNotice(unused),
        draft.siteFile?.notes.map((note) => h("p.hint", note)),
      );
      shortest.hidden = !isRound || locations.length < FEWEST_TO_ORDER;
      inOrder.hidden = !locations.length || unused.length !== locations.length;
      for (const row of rows) row.show();
    },
  };
}

const unusedNotice = (sites) =>
  notice(
    `These sites will not be patrolled: ${listed(sites.map(({ id }) => id))}.`,
    h("p", "No location has their names. Choose a site for each location below."),
  );

function siteRow(index, fields, reshape) {
  const { locations } = draft.config;
  const location = locations[index];
  const path = `config.locations[${index}]`;
  const name = h("strong");
  const choice = h(
    "select",
    {
      id: `${path}:site`,
      "aria-label": "Site in the file",
      hidden: !draft.siteFile,
      onchange: () => reshape(() => placeAt(location, fileSites()[choice.selectedIndex - 1]), choice.id),
    },
    ["No site of the file", ...fileSites().map(({ id }) => `At ${id}`)].map((text) => h("option", text)),
  );
  const earlier = () => locations.splice(index - 1, 2, location, locations[index - 1]);
  const moveUp = () => reshape(earlier, `config.locations[${index - 1}].position.lat`);
  const height = location.position?.alt_above === "sea" ? "Above sea, m" : "Above home, m";
  const element = h(
    "div.location.stack",
    { role: "group", "aria-label": `Site ${index + 1}` },
    h(
      "div.row",
      siteNumber(index, locations.length),
      name,
      h("div.tools", choice, index > 0 && button("Move up", moveUp, { class: "small" })),
    ),
    group(
      "div.fields.four",
      `${path}.position`,
      fields.input(`${path}.position.lat`, "Latitude"),
      fields.input(`${path}.position.lon`, "Longitude"),
      fields.input(`${path}.position.alt`, height),
      locations.length > 1 &&
        fields.input(`${path}.travel_slots`, "Time to the next", {
          kind: DURATION,
          placeholder: "from step 3",
        }),
    ),
  );
  return {
    element,
    show() {
      fill(name, location.id);
      choice.selectedIndex = fileSites().indexOf(siteAt(location)) + 1;
    },
  };
}
