// Which settings the charts try: a few choices of cycles, and a range of thresholds.

import { withSettings } from "../settings.js";

const STEPS = 12;
const SLICES = 3;
const PAPER_CYCLES = [1, 3, 5];

/** Round thresholds that reach well past the one that `pick(thresholds)` takes from each of the `designs`. */
export function thresholdGrid(designs, pick) {
  const thresholds = designs.map(({ config }) => pick(config.locations.map(({ threshold }) => threshold)));
  const least = (1.5 * Math.max(...thresholds)) / STEPS;
  const scale = 10 ** Math.floor(Math.log10(least));
  const step = scale * [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].find((round) => round * scale >= least);
  return Array.from({ length: STEPS }, (_, index) => Number((step * (index + 1)).toPrecision(6)));
}

/**
 * Cuts through the settings, in which only the thresholds of the locations in `varied` change: one through
 * each of the `designs`, and others at the paper's cycles. Each is `{ config, title, designs }`.
 */
export function slicesThrough(designs, varied) {
  const slices = new Map();
  function sliceAt(given) {
    const config = withSettings(given, (index) => (varied.includes(index) ? { threshold: undefined } : {}));
    const isAlone = config.locations.length === 1;
    const key =
      isAlone || JSON.stringify(config.locations.map(({ threshold, cycles }) => [threshold, cycles]));
    if (!slices.has(key)) slices.set(key, { config, title: isAlone ? "" : titleOf(config), designs: [] });
    return slices.get(key);
  }
  for (const design of designs) sliceAt(design.config).designs.push(design);
  for (const cycles of PAPER_CYCLES) {
    const config = withSettings(designs[0].config, () => ({ cycles }));
    const isNew = ![...slices.values()].some(({ title }) => title === titleOf(config));
    if (isNew && slices.size < SLICES) sliceAt(config);
  }
  const totalCycles = ({ config }) => config.locations.reduce((sum, { cycles }) => sum + cycles, 0);
  return [...slices.values()].sort((first, second) => totalCycles(first) - totalCycles(second));
}

function titleOf({ locations }) {
  const cycles = locations.map((location) => location.cycles);
  if (new Set(cycles).size === 1) return `n = ${cycles[0]}`;
  return `n = ${cycles.slice(0, 4).join(", ")}${cycles.length > 4 ? ", …" : ""}`;
}
