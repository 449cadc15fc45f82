// The plan being edited. It is kept for the tab, so it survives a look at Watch and a reload.

import { paperScenario } from "../scenario.js";

const STORED = "lscd.plan";

/**
 * `config`, `horizon_slots` and `id` are as the service takes them. `allowance` is the factor on `min_arl`
 * that a fit designed for, because its models are estimates.
 */
export const draft = JSON.parse(sessionStorage.getItem(STORED)) ?? {
  config: paperScenario(),
  horizon_slots: 200,
  allowance: 1,
};

export const saveDraft = () => sessionStorage.setItem(STORED, JSON.stringify(draft));

/** A copy of `config` in which each location has the `threshold` or `cycles` that `settingsOf(index)` gives. */
export const withSettings = (config, settingsOf) => ({
  ...config,
  locations: config.locations.map((location, index) => ({ ...location, ...settingsOf(index) })),
});

export const undesigned = (config) =>
  withSettings(config, () => ({ threshold: undefined, cycles: undefined }));

export const isComplete = ({ locations }) =>
  locations.every(({ threshold, cycles }) => threshold != null && (cycles != null || locations.length === 1));
