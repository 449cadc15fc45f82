// Tells of a tracked level that began far from the planned one. A leak that was already there hides in it.

import { fill, h } from "../dom.js";
import { listed, reading } from "../format.js";
import { notice } from "../parts.js";

export function movedLevelNotice() {
  const element = h("section.live", { "aria-label": "Quiet level has moved", hidden: true });
  return {
    element,
    show({ movedLevels: moves }) {
      element.hidden = !moves.size;
      const each = [...moves].map(
        ([id, move]) => `${reading(Math.abs(move))} ${move > 0 ? "higher" : "lower"} at ${id}`,
      );
      fill(
        element,
        notice(
          `The first readings were far from the planned quiet level: ${listed(each)}.`,
          h(
            "p",
            "They count as quiet, so a change that was there before take-off raises no alarm. Check the site and the sensor.",
          ),
        ),
      );
    },
  };
}
