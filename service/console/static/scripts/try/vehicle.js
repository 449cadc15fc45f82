// A simulated vehicle. It knows only what a real one does: it sends readings and obeys the decisions.

import { CREATION_PATIENCE_MS, get, missionPath, post, respond } from "../api.js";
import { pause } from "../pacing.js";

// However long a leg is, nobody wants to watch it for longer.
const LONGEST_LEG_MS = 3000;
const HOLDING_SLOT_MS = 250;

export class Vehicle {
  /** For each location that has changed, the slot in which it did. */
  changes = new Map();
  /** The last alarm: its `location`, a log's `row`, and the `delay` since a change was injected there, or null. */
  finding = null;
  /** The refusal that ended the flight. */
  failure = null;
  hasRunOut = false;
  slot = 0;

  #flight = new AbortController();
  #seq = 0;

  /** Makes a mission of its own, whose id starts with `name`, and flies it at `pace` slots a second. */
  static async launch({ config, name, sensor, pace }) {
    const id = `${name.slice(0, 100)}-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
    return new Vehicle(
      await post("v1/missions", { id, config }, { patience: CREATION_PATIENCE_MS }),
      sensor,
      pace,
    );
  }

  constructor(mission, sensor, pace) {
    Object.assign(this, { mission, sensor, pace });
    addEventListener("pagehide", () => this.land().catch(() => {}), { signal: this.#flight.signal });
    this.#fly(this.#flight.signal).catch((problem) => {
      this.failure = problem;
    });
  }

  inject(location) {
    if (!this.changes.has(location)) this.changes.set(location, this.slot);
    this.finding = null;
  }

  /** Ends the flight and deletes its mission. */
  async land() {
    this.#flight.abort(new Error("It was stopped."));
    if (this.failure?.code === "mission_not_found") return;
    await respond(missionPath(this.mission.id), { method: "DELETE", keepalive: true });
  }

  async #fly(signal) {
    const { config } = this.mission;
    let here = config.locations[0];
    while (!signal.aborted) {
      const started = performance.now();
      const value = this.sensor.read(here, this.slot, this.changes.has(here.id));
      this.hasRunOut = value === undefined;
      if (this.hasRunOut) return;
      this.slot += 1;
      if (value === null) {
        this.#seq += 1;
        continue;
      }
      let { alarm, applied, next_location: next } = await this.#send(here, value, signal);
      if (alarm && applied) {
        const since = this.changes.get(here.id);
        this.finding = {
          location: here.id,
          row: this.sensor.row,
          delay: since === undefined ? null : this.slot - since,
        };
      }
      if (alarm && config.on_alarm !== "resume") next = await this.#hold(here, value, signal);
      if (next !== here.id) {
        const leg = here.travel_slots ?? config.travel_slots ?? 0;
        this.slot += leg;
        await pause(Math.min((1000 * leg) / this.pace, LONGEST_LEG_MS), signal);
        here = config.locations.find(({ id }) => id === next);
      }
      await pause(1000 / this.pace - (performance.now() - started), signal);
    }
  }

  /**
   * Hovers until the alarm is acknowledged, and gives the location to go to. It repeats the last `value`,
   * so that the time taken to acknowledge skips none of a log.
   */
  async #hold(here, value, signal) {
    for (;;) {
      await pause(HOLDING_SLOT_MS, signal);
      // It asks first: a vehicle that stays would have the value applied again, and raise another alarm.
      const { state } = await persistently(() => get(missionPath(this.mission.id), signal), signal);
      const isOver = !state.open_alarm || (await this.#send(here, value, signal)).applied;
      // The acknowledgement stands for a repair, so that the same change does not alarm again.
      if (isOver) this.changes.delete(here.id);
      if (!state.open_alarm) return state.next_location;
    }
  }

  /** Clock times would mislead in a flight that is sped up. */
  #clock() {
    return this.pace * this.mission.config.slot_seconds === 1 ? Date.now() / 1000 : undefined;
  }

  /** Its `seq` makes an observation safe to send again. */
  #send({ id: location }, value, signal) {
    this.#seq += 1;
    const observation = { seq: this.#seq, location, value, time: this.#clock() };
    const path = `${missionPath(this.mission.id)}/observations`;
    return persistently(() => post(path, observation, { signal }), signal);
  }
}

/** Asks until the service answers, so that an outage only delays the flight. */
async function persistently(ask, signal) {
  for (;;) {
    try {
      return await ask();
    } catch (problem) {
      if (!["unreachable", "store_unavailable", "busy"].includes(problem.code)) throw problem;
      await pause(1000, signal);
    }
  }
}
