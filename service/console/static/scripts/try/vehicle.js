// A simulated vehicle. It knows only what a real one does: it sends readings and obeys the decisions.

import { CREATION_PATIENCE_MS, missionPath, post, respond } from "../api.js";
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
    let isHolding = false;
    let held = null;
    for (let seq = 1; !signal.aborted; seq += 1) {
      const started = performance.now();
      const value = held ?? this.sensor.read(here, this.slot, this.changes.has(here.id));
      this.hasRunOut = value === undefined;
      if (this.hasRunOut) return;
      // A log waits during a hold, so that the time taken to acknowledge skips none of it.
      if (!isHolding) this.slot += 1;
      if (value === null) continue;
      const decision = await this.#send({ seq, location: here.id, value, time: this.#clock() }, signal);
      if (decision.alarm && decision.applied) {
        const since = this.changes.get(here.id);
        this.finding = {
          location: here.id,
          row: this.sensor.row,
          delay: since === undefined ? null : this.slot - since,
        };
      }
      // The acknowledgement stands for a repair, so that the same change does not alarm again.
      if (isHolding && !decision.alarm) this.changes.delete(here.id);
      isHolding = Boolean(decision.alarm) && config.on_alarm !== "resume";
      held = isHolding ? value : null;
      if (decision.next_location !== here.id) {
        const leg = here.travel_slots ?? config.travel_slots ?? 0;
        this.slot += leg;
        await pause(Math.min((1000 * leg) / this.pace, LONGEST_LEG_MS), signal);
        here = config.locations.find(({ id }) => id === decision.next_location);
      }
      await pause((isHolding ? HOLDING_SLOT_MS : 1000 / this.pace) - (performance.now() - started), signal);
    }
  }

  /** Clock times would mislead in a flight that is sped up. */
  #clock() {
    return this.pace * this.mission.config.slot_seconds === 1 ? Date.now() / 1000 : undefined;
  }

  /** Its `seq` makes an observation safe to send again, so an outage only delays the flight. */
  async #send(observation, signal) {
    for (;;) {
      try {
        return await post(`${missionPath(this.mission.id)}/observations`, observation, { signal });
      } catch (problem) {
        if (!["unreachable", "store_unavailable", "busy"].includes(problem.code)) throw problem;
        await pause(1000, signal);
      }
    }
  }
}
