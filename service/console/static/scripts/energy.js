// A mission's energy, whether its config gives costs or an aircraft.

/** `{ sensing, capacity, budget, unit }`, with `sensing` a slot's cost on station; or null without costs. */
export function energyCosts({ energy, vehicle, slot_seconds: seconds }) {
  if (energy) return { ...energy, unit: "" };
  const watts = vehicle?.hover_watts ?? vehicle?.cruise_watts;
  return watts ? { sensing: (watts * seconds) / 3600, capacity: vehicle.battery_wh, unit: "\u00a0Wh" } : null;
}

/** The costs that drain the battery. `energy` without a capacity leaves the battery to the vehicle. */
export const batteryCosts = (config) =>
  energyCosts(config.energy?.capacity ? config : { ...config, energy: null });

/** The share of the battery that is kept for landing. */
export const reserveOf = ({ vehicle }) => vehicle?.reserve ?? 0.2;
