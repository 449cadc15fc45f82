// The banner for the alarm that needs the operator, and the log of the latest ones.

import { missionPath, post } from "../api.js";
import { fill, h } from "../dom.js";
import { moment, number, slots } from "../format.js";
import { actionButton, badge, card, errorLine, reportTo, table, tableRow } from "../parts.js";

const MOST_LOGGED = 10;

export function alarmBanner() {
  const text = h("div", { role: "alert" });
  const error = errorLine();
  let feed;

  async function acknowledge(alarms) {
    const path = missionPath(feed.mission.id);
    for (const { id } of alarms) await post(`${path}/alarms/${id}/ack`);
    feed.refresh();
  }

  const waiting = () => feed.alarms.filter(({ acknowledged }) => !acknowledged);
  const one = actionButton("Acknowledge", () => acknowledge([feed.urgent.alarm]), reportTo(error));
  const all = actionButton("", () => acknowledge(waiting()), reportTo(error));
  const sign = h("span.sign", { "aria-hidden": "true" }, "▲");
  const element = h(
    "section.alarm-banner",
    { "aria-label": "Alarm" },
    sign,
    text,
    h("div.row", one, all),
    error,
  );
  return {
    element,
    show(current) {
      feed = current;
      if (!feed.urgent && element.contains(document.activeElement)) element.closest("main").focus();
      element.hidden = !feed.urgent;
      all.hidden = waiting().length < 2;
      const isAll = waiting().length === feed.mission.state.unacknowledged_alarms;
      fill(all, `Acknowledge ${isAll ? "all" : "the latest"} ${waiting().length}`);
      fill(text, feed.urgent && describe(feed.urgent, feed.mission));
      if (!feed.urgent) fill(error);
    },
  };
}

function describe({ alarm, began, crossed }, { config, state }) {
  const start = [
    began
      ? `slot ${number(began.elapsed_slots, 9)} (observation ${alarm.change_seq})`
      : `observation ${alarm.change_seq}`,
    began?.time != null && moment(began.time),
    began && crossed && lead(crossed.elapsed_slots - began.elapsed_slots, config),
  ];
  const others = state.unacknowledged_alarms - 1;
  return [
    h("h2", `Alarm at ${alarm.location}`),
    h("p", `Estimated start of the change: ${start.filter(Boolean).join(", ")}.`),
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

export function alarmLog() {
  const body = h("tbody");
  const note = h("p.hint");
  const headings = [
    "Alarm",
    "Location",
    "Change from observation",
    "Raised at observation",
    "Statistic",
    "State",
  ];
  const element = card("Alarm log", table(headings, body), note);
  return {
    element,
    show({ alarms, mission }) {
      const total = mission.state.alarms;
      element.hidden = !total;
      fill(body, alarms.slice(0, MOST_LOGGED).map(logRow));
      fill(note, total > MOST_LOGGED && `The latest ${MOST_LOGGED} of ${number(total)}.`);
    },
  };
}

const logRow = (alarm) =>
  tableRow(
    alarm.id,
    alarm.location,
    alarm.change_seq,
    alarm.seq,
    number(alarm.statistic),
    alarm.acknowledged ? badge("good", "Acknowledged") : badge("alarm", "Open"),
  );
