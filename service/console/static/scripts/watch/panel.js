// A mission in flight, as both Watch and Try show it.

import { fill, h } from "../dom.js";
import { every } from "../pacing.js";
import { markInView } from "../shell/alerts.js";
import { refreshFleet } from "../shell/fleet.js";
import { alarmBanner } from "./alarm-banner.js";
import { alarmLog } from "./alarm-log.js";
import { Feed } from "./feed.js";
import { flightFigures } from "./figures.js";
import { movedLevelNotice } from "./moved-level.js";
import { routeCard } from "./route.js";
import { timelineCard } from "./timeline.js";
import { unappliedNotice } from "./unapplied.js";

/** Each part is `{ element, show(feed) }`. `onShow(feed)` lets the caller show more of its own. */
export function livePanel(id, signal, onShow, ownParts = []) {
  const figures = flightFigures();
  const above = [alarmBanner(), unappliedNotice(), movedLevelNotice(), ...ownParts, figures];
  const abreast = [timelineCard(signal), routeCard(signal)];
  const log = alarmLog();
  const parts = [...above, ...abreast, log];
  const elements = (some) => some.map(({ element }) => element);
  const present = h(
    "div.stack",
    { hidden: true },
    elements(above),
    h("div.flight", elements(abreast)),
    log.element,
  );
  const reason = h("p");
  const absent = h("div.card.empty", { hidden: true }, h("h2", "No such mission"), reason);
  let waiting = 0;

  function show(shownParts) {
    if (signal.aborted || !(feed.mission || feed.absence)) return;
    present.hidden = Boolean(feed.absence);
    absent.hidden = !feed.absence;
    onShow(feed);
    if (feed.absence) {
      fill(reason, feed.mission ? "It has been deleted." : feed.absence.message);
      return;
    }
    for (const part of shownParts) part.show(feed);
    if (waiting !== feed.mission.state.unacknowledged_alarms) refreshFleet();
    waiting = feed.mission.state.unacknowledged_alarms;
  }

  const feed = new Feed(id, () => show(parts), signal);
  // The age of the last observation grows precisely when nothing comes.
  every(500, () => show([figures]), signal);
  markInView(id, signal);
  return h("div", present, absent);
}
