// Tells of readings that arrive and count for nothing. Such a mission looks alive, and cannot raise an alarm.

import { fill, h } from "../dom.js";
import { number } from "../format.js";
import { badge, notice } from "../parts.js";
import { expectedWait } from "./status.js";

/** One late reading is a poor link's doing, and those during a hold or on a leg are expected. */
export function isUnheeded({ unapplied, config, state }) {
  if (unapplied?.reason === "late") return unapplied.count > 1;
  return unapplied?.reason === "wrong_location" && unapplied.count > 3 * expectedWait(config, state);
}

export const unappliedBadge = (mission) => isUnheeded(mission) && badge("warn", "Readings not applied");

export function unappliedNotice() {
  const element = h("section.live", { "aria-label": "Readings not applied", hidden: true });
  return {
    element,
    show({ mission }) {
      element.hidden = !isUnheeded(mission);
      if (element.hidden) return;
      const title = `The last ${number(mission.unapplied.count)} readings were not applied, so they cannot raise an alarm.`;
      fill(element, notice(title, h("p", causeOf(mission))));
    },
  };
}

const causeOf = ({ unapplied, state }) =>
  unapplied.reason === "late"
    ? `Their seq is not above ${state.last_seq}, the highest so far. The station's counter may have wrapped or ` +
      `restarted. Number the next reading ${state.last_seq + 1}, or leave seq out.`
    : `The mission expects readings from ${state.next_location}, and these came from elsewhere. ` +
      "Make the vehicle follow next_location, or relocate the mission to where the vehicle is.";
