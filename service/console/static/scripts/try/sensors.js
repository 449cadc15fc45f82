// Where a rehearsal's readings come from. A sensor is `{ read(location, slot, isChanged) }`:
// `read` gives null for a missed reading, and undefined when there are no more.

import { randomNumbers } from "./random.js";

const SEED = 20_260_504;

/** Where a model lists several changes, the first is the one rehearsed. */
export const changeOf = (model) => [model.post].flat()[0];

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

  return { read };
}
