// A config's thresholds and cycles: the settings that a design chooses.

/** A copy of `config` in which each location has the `threshold` or `cycles` that `settingsOf(index)` gives. */
export const withSettings = (config, settingsOf) => ({
  ...config,
  locations: config.locations.map((location, index) => ({ ...location, ...settingsOf(index) })),
});

export const undesigned = (config) =>
  withSettings(config, () => ({ threshold: undefined, cycles: undefined }));

export const isComplete = ({ locations }) =>
  locations.every(({ threshold, cycles }) => threshold != null && (cycles != null || locations.length === 1));
