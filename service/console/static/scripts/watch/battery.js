// What is left in the battery, and the means to record a swap.

import { missionPath, post } from "../api.js";
import { h } from "../dom.js";
import { batteryCosts, reserveOf } from "../energy.js";
import { number, timeOrSlots } from "../format.js";
import { actionButton, badge, errorLine, meter, reportTo, tile } from "../parts.js";

/** `{ left, capacity, unit, isLow, slotsToReserve }`, or null if the mission has no battery. */
export function batteryOf({ config, state: { battery_left: left } }) {
  if (left == null) return null;
  const { capacity, sensing, unit } = batteryCosts(config);
  const spare = left - capacity * reserveOf(config);
  return { left, capacity, unit, isLow: spare <= 0, slotsToReserve: sensing ? spare / sensing : null };
}

const charge = ({ left, capacity }) => `${Math.round((100 * left) / capacity)}%`;
const lowBadge = ({ left, isLow }) => isLow && badge("bad", left ? "On reserve" : "Spent");

export function batteryCell(mission) {
  const battery = batteryOf(mission);
  return battery ? h("span.row", charge(battery), lowBadge(battery)) : "–";
}

export function batteryTile() {
  const { element, show } = tile("Battery");
  const error = errorLine();
  let feed;

  async function swap() {
    if (!confirm("Has a full battery been put in? The gauge goes back to 100%.")) return;
    await post(`${missionPath(feed.mission.id)}/battery`, {});
    feed.refresh();
  }

  element.append(actionButton("Record a swap", swap, reportTo(error), { class: "small" }), error);
  return {
    element,
    show(current) {
      feed = current;
      const battery = batteryOf(feed.mission);
      element.hidden = !battery;
      if (!battery) return;
      const { left, capacity, unit, slotsToReserve } = battery;
      element.classList.toggle("doubtful", battery.isLow);
      show(
        [charge(battery), h("small", ` ${number(left, 3)}${unit}`)],
        meter("Battery left", left, capacity),
        lowBadge(battery) ||
          (slotsToReserve &&
            `${timeOrSlots(slotsToReserve, feed.mission.config)} of hovering to the reserve`),
      );
    },
  };
}
