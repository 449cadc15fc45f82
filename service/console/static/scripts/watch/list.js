// All missions, those that need the operator first.

import { fill, h } from "../dom.js";
import { count, number } from "../format.js";
import { every } from "../pacing.js";
import { table, tableRow } from "../parts.js";
import { fleet, onFleetChange, refreshFleet } from "../shell/fleet.js";
import { batteryCell, batteryOf } from "./battery.js";
import { currentLocation, isSilent, lastHeard, movement, silenceBadge, statusBadge } from "./status.js";
import { isUnheeded, unappliedBadge } from "./unapplied.js";

const MOST_ROWS = 200;
const HEADINGS = ["Mission", "Status", "Vehicle", "Evidence", "Battery", "Readings", "Last observation"];

export function listView(signal) {
  const search = h("input", {
    type: "search",
    "aria-label": "Find a mission",
    placeholder: "Find a mission",
  });
  const summary = h("p.hint");
  const body = h("tbody");
  const listing = h("div.card.missions.live", table(HEADINGS, body));
  const footnote = h("p.hint");
  const empty = h(
    "div.card.empty",
    h("h2", "No missions yet"),
    h(
      "p",
      h("a", { href: "#/plan" }, "Plan one"),
      ", or ",
      h("a", { href: "#/try" }, "try a simulated vehicle"),
      ".",
    ),
  );

  function show() {
    const { missions, unreadable, isKnown } = fleet;
    const sought = search.value.trim().toLowerCase();
    const found = missions.filter(({ id }) => id.toLowerCase().includes(sought));
    found.sort((first, second) => urgency(second) - urgency(first));
    empty.hidden = !isKnown || missions.length > 0;
    listing.hidden = !found.length;
    showRows(body, found.slice(0, MOST_ROWS));
    const alarmed = missions.filter(({ state }) => state.unacknowledged_alarms).length;
    const silent = missions.filter(isSilent).length;
    fill(
      summary,
      missions.length > 0 && `${count(missions.length, "mission")}, ${alarmed} in alarm, ${silent} silent`,
    );
    fill(
      footnote,
      missions.length > 0 && !found.length && "No mission has that in its id. ",
      found.length > MOST_ROWS && `The first ${MOST_ROWS} of ${number(found.length)} are shown. `,
      unreadable.length > 0 &&
        `Not shown, being damaged or stored by a later release: ${unreadable.join(", ")}.`,
    );
  }

  search.addEventListener("input", show);
  onFleetChange(show, signal);
  every(1000, show, signal);
  refreshFleet();
  show();
  return h(
    "div.stack",
    h("div.heading", h("h1", "Missions"), summary, h("div.tools", search)),
    listing,
    empty,
    footnote,
  );
}

function urgency(mission) {
  const { open_alarm: holding, unacknowledged_alarms: waiting } = mission.state;
  const isTroubled = isSilent(mission) || isUnheeded(mission) || batteryOf(mission)?.isLow;
  return [isTroubled, waiting, holding].findLastIndex(Boolean);
}

/** Rows are kept and changed in place, so that the link under a finger or the focus stays the same one. */
function showRows(body, missions) {
  const rows = new Map([...body.rows].map((row) => [row.dataset.id, row]));
  const focused = body.contains(document.activeElement) && document.activeElement;
  missions.forEach((mission, index) => {
    const cells = cellsOf(mission);
    const row = rows.get(mission.id) ?? tableRow(...cells.map(() => ""));
    row.dataset.id = mission.id;
    row.classList.toggle("alarmed", mission.state.unacknowledged_alarms > 0);
    for (const [column, content] of cells.entries()) fill(row.cells[column], content);
    if (body.rows[index] !== row) body.insertBefore(row, body.rows[index] ?? null);
  });
  while (body.rows.length > missions.length) body.deleteRow(-1);
  if (focused) focused.focus({ preventScroll: true });
}

const cellsOf = (mission) => [
  h("a", { href: `#/watch/${mission.id}` }, mission.id),
  h("span.row", statusBadge(mission), unappliedBadge(mission)),
  `${movement(mission)} ${mission.state.next_location}`,
  `${number(mission.state.statistic, 3)} of ${number(currentLocation(mission).threshold, 3)}`,
  batteryCell(mission),
  number(mission.state.observations),
  h("span.row", lastHeard(mission), silenceBadge(mission)),
];
