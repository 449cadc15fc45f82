// A simulated vehicle. It knows only what a real one does: it sends readings and obeys the decisions.

import { missionPath, post, respond } from "../api.js";
import { pause } from "../pacing.js";
import { paperScenario } from "../scenario.js";

const SLOT_SECONDS = 0.25;
// High enough that a false alarm hardly ever comes before the newcomer's change.
const THRESHOLD = 9;
const SEED = 20_260_504;

export class Vehicle {
  /** For each location that has changed, the slot in which it did. */
  changes = new Map();
  /** The last alarm: its location, and the slots since the change there, or null if it is a false one. */
  finding = null;
  /** The refusal that ended the flight. */
  failure = null;

  #slot = 0;
  #noise = normalNoise(SEED);
  #flight = new AbortController();

  static async launch() {
    const config = { ...paperScenario(THRESHOLD), slot_seconds: SLOT_SECONDS };
    const id = `try-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
    return new Vehicle(await post("v1/missions", { id, config }));
  }

  constructor(mission) {
    this.mission = mission;
    addEventListener("pagehide", () => this.land().catch(() => {}), { signal: this.#flight.signal });
    this.#fly(this.#flight.signal).catch((problem) => {
      this.failure = problem;
    });
  }

  inject(location) {
    if (!this.changes.has(location)) this.changes.set(location, this.#slot);
    this.finding = null;
  }

  /** Ends the flight and deletes its mission. */
  async land() {
    this.#flight.abort(new Error("It was stopped."));
    if (this.failure?.code === "mission_not_found") return;
    await respond(missionPath(this.mission.id), { method: "DELETE", keepalive: true });
  }

  async #fly(signal) {
    const { locations, travel_slots: travel } = this.mission.config;
    let here = locations[0];
    let isHolding = false;
    for (let seq = 1; !signal.aborted; seq += 1) {
      const { mean, std } = this.changes.has(here.id) ? here.model.post : here.model.pre;
      this.#slot += 1;
      const observation = {
        seq,
        location: here.id,
        value: mean + std * this.#noise(),
        time: Date.now() / 1000,
      };
      const decision = await this.#send(observation, signal);
      if (decision.alarm && decision.applied) {
        const since = this.changes.get(here.id);
        this.finding = { location: here.id, delay: since === undefined ? null : this.#slot - since };
      }
      // The acknowledgement stands for a repair, so that the same change does not alarm again.
      if (isHolding && !decision.alarm) this.changes.delete(here.id);
      isHolding = Boolean(decision.alarm);
      const leg = decision.next_location === here.id ? 0 : travel;
      here = locations.find(({ id }) => id === decision.next_location);
      for (let flown = 0; flown < leg; flown += 1) {
        await pause(1000 * SLOT_SECONDS, signal);
        this.#slot += 1;
      }
      await pause(1000 * SLOT_SECONDS, signal);
    }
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

/** Seeded standard normal numbers: a Lehmer generator and the Box-Muller transform. */
function normalNoise(seed) {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  const uniform = () => {
    state = (state * 48_271) % modulus;
    return state / modulus;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
