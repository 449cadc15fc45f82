// Where a rehearsal's readings come from. A sensor is `{ read(location, slot, isChanged), slots, name }`:
// `read` gives null for a missed reading, and `slots` is how long the sensor lasts.

import { randomNumbers } from "./random.js";

const SEED = 20_260_504;

/** Where a model lists several changes, the first is the one rehearsed. */
const changeOf = (model) => [model.post].flat()[0];

/** Draws from each location's own model. */
export function simulatedSensor() {
  const random = randomNumbers(SEED);
  const lastNoise = new Map();

  function correlatedNoise({ id, model }, slot) {
    const last = lastNoise.get(id);
    const kept = last ? (model.autocorrelation ?? 0) ** Math.round(slot - last.slot) : 0;
    const noise = kept * (last?.noise ?? 0) + Math.sqrt(1 - kept ** 2) * random.normal();
    lastNoise.set(id, { slot, noise });
    return noise;
  }

  function read(location, slot, isChanged) {
    const { model } = location;
    const { mean, std, cov, rate, p } = (isChanged ? changeOf(model) : model.pre) ?? {};
    return {
      gaussian: () => mean + std * correlatedNoise(location, slot),
      multivariate_gaussian: () => random.normalVector(mean, cov),
      poisson: () => random.poisson(rate),
      bernoulli: () => Number(random.uniform() < p),
      exponential: () => mean * random.exponential(),
      // The scores of a change of one standard deviation.
      log_likelihood_ratio: () => random.normal() + (isChanged ? 0.5 : -0.5),
    }[model.family]();
  }

  return { read, slots: Number.POSITIVE_INFINITY };
}

/** Plays a log, a row a slot. `readings` maps each location's id to its rows. */
export function recordedSensor(readings, name) {
  const simulated = simulatedSensor();

  function read(location, slot, isChanged) {
    const value = readings.get(location.id)[Math.floor(slot)] ?? null;
    if (value === null || [value].flat().includes(null)) return null;
    if (!isChanged) return value;
    const { model } = location;
    const [before, after] = [model.pre?.mean, changeOf(model)?.mean];
    // A step is added to the log's own noise. Other changes cannot be added, so they are drawn.
    if (!model.family.endsWith("gaussian") || String(before) === String(after)) {
      return simulated.read(location, slot, true);
    }
    return Array.isArray(value)
      ? value.map((each, index) => each + after[index] - before[index])
      : value + after - before;
  }

  return { read, name, slots: Math.max(...[...readings.values()].map(({ length }) => length)) };
}
