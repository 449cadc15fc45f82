// The banner for the alarm that needs the operator.

import { missionPath, post } from "../api.js";
import { moment } from "../clock.js";
import { fill, h } from "../dom.js";
import { number, slotName, slots } from "../format.js";
import { shortened } from "../labels.js";
import { actionButton, errorLine, reportTo } from "../parts.js";
import { canSkip, setSkipped } from "./skipping.js";

const MOST_AT_ONCE = 100;

export function alarmBanner() {
  const text = h("div", { role: "alert" });
  const error = errorLine();
  let feed;

  async function acknowledge(alarms) {
    const path = missionPath(feed.mission.id);
    for (const { id } of alarms) await post(`${path}/alarms/${id}/ack`);
    feed.refresh();
  }

  async function acknowledgeAndSkip() {
    const { alarm } = feed.urgent;
    await setSkipped(feed, alarm.location, true);
    await acknowledge([alarm]);
  }

  const waiting = () => feed.alarms.filter(({ acknowledged }) => !acknowledged).slice(0, MOST_AT_ONCE);
  const one = actionButton("Acknowledge", () => acknowledge([feed.urgent.alarm]), reportTo(error));
  const all = actionButton("", () => acknowledge(waiting()), reportTo(error));
  const skip = actionButton("", acknowledgeAndSkip, reportTo(error));
  const sign = h("span.sign", { "aria-hidden": "true" }, "▲");
  const element = h(
    "section.alarm-banner",
    { "aria-label": "Alarm" },
    sign,
    text,
    h("div.row", one, all, skip),
    error,
  );
  return {
    element,
    show(current) {
      feed = current;
      if (!feed.urgent && element.contains(document.activeElement)) element.closest("main").focus();
      const isNew = element.hidden && feed.urgent;
      element.hidden = !feed.urgent;
      all.hidden = waiting().length < 2;
      const isAll = waiting().length === feed.mission.state.unacknowledged_alarms;
      fill(all, `Acknowledge ${isAll ? "all" : "the latest"} ${waiting().length}`);
      const { repeat_of: first, location = "" } = feed.urgent?.alarm ?? {};
      skip.hidden = !first || !canSkip(feed.mission, location);
      fill(skip, `Acknowledge and skip ${shortened(location, 14)}`);
      fill(text, feed.urgent && describe(feed));
      if (!feed.urgent) fill(error);
      // On a phone the banner does not stick, so it could appear far above what is being looked at.
      if (isNew && element.getBoundingClientRect().top < 0) element.scrollIntoView();
    },
  };
}

function describe({ urgent: { alarm, began, crossed }, mission: { config, state }, decisions }) {
  const before = decisions.findLast(({ seq }) => seq < alarm.change_seq);
  const wasOnArrival = before && before.location !== alarm.location;
  const [time, startTime] = [alarm.time ?? alarm.raised_at, alarm.change_time ?? began?.time];
  const start = [
    startTime != null && moment(startTime),
    began
      ? `${slotName(began.elapsed_slots)} (observation ${alarm.change_seq})`
      : `observation ${alarm.change_seq}`,
    began && crossed && lead(crossed.elapsed_slots - began.elapsed_slots, config),
  ];
  const others = state.unacknowledged_alarms - 1;
  return [
    h("h2", `Alarm at ${alarm.location}`),
    h(
      "p",
      time != null && `Raised ${moment(time)}. `,
      alarm.repeat_of && `It repeats alarm ${alarm.repeat_of}: the change has not gone away.`,
    ),
    h(
      "p",
      `Estimated start of the change: ${start.filter(Boolean).join(", ")}.`,
      wasOnArrival && " The vehicle had just arrived, so it may have begun earlier.",
    ),
    h(
      "p",
      alarm.alternative != null && `It looks most like change ${alarm.alternative + 1} of the model. `,
      state.open_alarm ? "The vehicle holds until you acknowledge." : "The patrol has gone on.",
      others > 0 && ` Other alarms not acknowledged: ${number(others)}.`,
    ),
  ];
}

const lead = (length, config) =>
  length ? `${slots(length, config)} before the alarm` : "the reading that alarmed";
