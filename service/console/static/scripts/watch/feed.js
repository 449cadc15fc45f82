// Follows one mission. Events bring the decisions; the state is always the service's own word, never worked
// out here. Whenever the thread is lost (an outage, a gap, a backlog), it starts afresh from the present.

import { get, missionPath } from "../api.js";
import { pause, throttled } from "../pacing.js";
import { reportLink } from "../shell/link.js";
import { readEvents } from "./events.js";
import { decisionAt, MOST_DECISIONS, openingDecisions, recentAlarms, recentDecisions } from "./history.js";

const RESTART_MS = 250;
const RETRY_MS = 1000;
const RETRY_ABSENT_MS = 5000;

export class Feed {
  mission = null;
  /** Why there is no mission to show, if the service says that there is none. */
  absence = null;
  /** The latest applied decisions, oldest first. */
  decisions = [];
  /** The last decision, applied or not. */
  latest = null;
  /** By location: how far from the planned quiet level a tracked one began, if that was far. */
  movedLevels = new Map();
  alarms = [];
  /** The alarm that needs the operator, with the decisions at which the change began and crossed. */
  urgent = null;

  #path;
  #onChange;
  #attempt;
  #observationsRead = 0;
  #alarmTally;

  constructor(id, onChange, signal) {
    this.#path = missionPath(id);
    this.#onChange = onChange;
    // A browser has about six connections to a host, so a hidden tab gives its own up.
    document.addEventListener("visibilitychange", () => this.#attempt.abort(), { signal });
    signal.addEventListener("abort", () => {
      this.#attempt.abort();
      reportLink("feed", null);
    });
    this.#run(signal);
  }

  /** Asks for the state again. */
  refresh = throttled(async () => {
    const attempt = this.#attempt;
    try {
      await this.#loadState(attempt.signal);
      this.#onChange();
      const backlog = this.mission.state.observations - this.#observationsRead;
      if (backlog > 2 * MOST_DECISIONS) attempt.abort();
    } catch {
      // Starting afresh meets the same failure and reports it.
      attempt.abort();
    }
  }, 150);

  async #run(lifetime) {
    while (!lifetime.aborted) {
      this.#attempt = new AbortController();
      const { signal } = this.#attempt;
      try {
        if (!document.hidden) await this.#follow(signal);
      } catch (problem) {
        if (!signal.aborted) this.#fail(problem);
        await pause(this.absence ? RETRY_ABSENT_MS : RETRY_MS, signal);
      }
      this.#attempt.abort();
      await pause(RESTART_MS, lifetime);
    }
  }

  async #follow(signal) {
    this.#alarmTally = null;
    this.#observationsRead = Number.POSITIVE_INFINITY;
    const start = await this.#loadState(signal);
    this.#onChange();
    const history = await recentDecisions(start, signal);
    const { last_seq: last, open_alarm: holding } = start.state;
    const latest = holding && last > holding.seq && (await decisionAt(start, last, signal));
    const isWhole = history.filter(({ applied }) => applied).length === start.state.observations;
    if (!isWhole) this.#noteLevels(await openingDecisions(start, signal));
    this.decisions = [];
    this.#add(latest ? [...history, latest] : history);
    this.#observationsRead = start.state.observations;
    this.#onChange();
    for await (const events of readEvents(this.#path, start.last_event_id, signal)) {
      reportLink("feed", null);
      if (events.some(({ name }) => name === "gap" || name === "deleted")) return;
      this.#add(events.filter(({ name }) => name === "decision").map(({ data }) => data));
      // Heartbeats count too: the stream stays open while the store is down, and only asking shows that.
      this.refresh();
    }
  }

  #add(decisions) {
    const applied = decisions.filter((decision) => decision.applied);
    this.#observationsRead += applied.length;
    this.decisions = this.decisions.concat(applied).slice(-MOST_DECISIONS);
    this.latest = decisions.at(-1) ?? this.latest;
    this.#noteLevels(applied);
  }

  #noteLevels(decisions) {
    for (const { location, level_moved: move } of decisions) {
      if (move != null) this.movedLevels.set(location, move);
    }
  }

  async #loadState(signal) {
    const mission = await get(this.#path, signal);
    // The decisions and alarms of a deleted namesake belong to other locations and models.
    const isAnother = mission.created_at !== this.mission?.created_at;
    const tally = `${mission.state.alarms} ${mission.state.unacknowledged_alarms}`;
    if (isAnother || tally !== this.#alarmTally) {
      // After a lost thread even settled alarms may be gone, as a failover can take them back.
      const known = isAnother || !this.#alarmTally ? [] : this.alarms;
      const alarms = await recentAlarms(mission, known, signal);
      const alarm = mission.state.open_alarm ?? alarms.find(({ acknowledged }) => !acknowledged);
      const [began, crossed] = alarm
        ? await Promise.all([alarm.change_seq, alarm.seq].map((seq) => decisionAt(mission, seq, signal)))
        : [];
      Object.assign(this, { alarms, urgent: alarm ? { alarm, began, crossed } : null });
      this.#alarmTally = tally;
    }
    if (isAnother) Object.assign(this, { decisions: [], latest: null, movedLevels: new Map() });
    Object.assign(this, { mission, absence: null });
    return mission;
  }

  #fail(problem) {
    const isAbsent = problem.status >= 400 && problem.status < 500 && problem.status !== 429;
    reportLink("feed", isAbsent ? null : problem);
    if (!isAbsent) return;
    this.absence = problem;
    this.#onChange();
  }
}
