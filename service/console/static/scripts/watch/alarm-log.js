// The latest alarms. Those that repeat one are folded under it, so that a lasting change buries no other.

import { moment } from "../clock.js";
import { fill, h } from "../dom.js";
import { count, number } from "../format.js";
import { badge, button, card, table, tableRow } from "../parts.js";

const MOST_CHANGES = 10;
const MOST_REPEATS = 20;
const HEADINGS = ["Alarm", "Location", "Change began", "Raised", "Evidence", "State"];

export function alarmLog() {
  const body = h("tbody");
  const note = h("p.hint");
  const element = card("Alarm log", table(HEADINGS, body), note);
  const unfolded = new Set();
  let feed;

  function toggle(first) {
    if (!unfolded.delete(first)) unfolded.add(first);
    show(feed);
  }

  /** `alarms` are those of one change, newest first. */
  function rowsOf([first, alarms]) {
    const [head, repeats] = [alarms.at(-1), alarms.slice(0, -1)];
    if (!repeats.length) return alarmRow(head);
    const isOpen = unfolded.has(first);
    const waiting = repeats.filter(({ acknowledged }) => !acknowledged).length;
    const attributes = { class: "small", id: `repeats-${first}`, "aria-expanded": String(isOpen) };
    const summary = h(
      "span.row",
      button(`${isOpen ? "▾" : "▸"} ${count(repeats.length, "repeat")}`, () => toggle(first), attributes),
      h("span.hint", `The latest: ${raised(repeats[0])}.`),
      waiting > 0 && badge("alarm", `${number(waiting)} open`),
      isOpen && repeats.length > MOST_REPEATS && h("span.hint", `The latest ${MOST_REPEATS} are listed.`),
    );
    return [
      alarmRow(head),
      h("tr.fold", h("td", { colspan: HEADINGS.length }, summary)),
      isOpen && repeats.slice(0, MOST_REPEATS).map(repeatRow),
    ];
  }

  function show(current) {
    feed = current;
    const total = feed.mission.state.alarms;
    const changes = [...Map.groupBy(feed.alarms, (alarm) => alarm.repeat_of ?? alarm.id)].slice(
      0,
      MOST_CHANGES,
    );
    const covered = changes.flatMap(([, alarms]) => alarms).length;
    const focused = body.contains(document.activeElement) && document.activeElement.id;
    element.hidden = !total;
    fill(body, changes.map(rowsOf));
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    fill(
      note,
      total > covered && `These are ${number(covered)} of ${number(total)} alarms. The API lists them all.`,
    );
  }

  return { element, show };
}

const when = (time, seq) => (time == null ? `observation ${seq}` : moment(time));
const raised = (alarm) => when(alarm.time ?? alarm.raised_at, alarm.seq);

const alarmRow = (alarm) =>
  tableRow(
    alarm.repeat_of ? `${alarm.id}, repeats ${alarm.repeat_of}` : alarm.id,
    alarm.location,
    when(alarm.change_time, alarm.change_seq),
    h("span", { title: `Observation ${alarm.seq}` }, raised(alarm)),
    number(alarm.statistic),
    h(
      "span.row",
      alarm.acknowledged ? badge("good", "Acknowledged") : badge("alarm", "Open"),
      alarm.acknowledged_at && moment(alarm.acknowledged_at),
    ),
  );

const repeatRow = (alarm) => Object.assign(alarmRow(alarm), { className: "repeat" });
