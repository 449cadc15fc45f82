// Numbers and times as people read them.

// Each unit's seconds, and from how many of it it is used, if not from two.
const UNITS = [
  ["years", 31_557_600],
  ["days", 86_400, 5],
  ["h", 3600],
  ["min", 60],
];

// The service's stand-in for a figure too large for a float.
const CEILING = 1e300;

/** To `digits` significant digits, but with every digit before the point. */
export function number(value, digits = 4) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size && size < 1e-4)) return value.toExponential(2).replace(/\.?0*e\+?/, "e");
  const precision =
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en-US", precision);
}

export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export function percent(share) {
  if (share > 0.999) return "over 99.9%";
  return share > 0 && share < 1e-5 ? "under 0.001%" : `${number(100 * share, 3)}%`;
}

export function duration(seconds) {
  const [unit, size] = UNITS.find(([, length, least = 2]) => seconds >= least * length) ?? ["s", 1];
  return `${number(seconds / size, 3)}\u00a0${unit}`;
}

/** A number of slots, with its length in time where the config knows a slot's. */
export function slots(amount, config) {
  return count(amount, "slot") + (config.slot_seconds ? ` (${duration(amount * config.slot_seconds)})` : "");
}

/** The same with the time first, for those who think in minutes. */
export function timeOrSlots(amount, { slot_seconds: seconds }) {
  if (amount >= CEILING) return "over 1e300 slots";
  return seconds ? duration(amount * seconds) : count(amount, "slot");
}

export function reading(value) {
  return Array.isArray(value) ? `(${value.map(reading).join(", ")})` : number(Number(value), 5);
}

export const distance = (metres) =>
  metres < 1000 ? `${number(metres, 3)}\u00a0m` : `${number(metres / 1000, 3)}\u00a0km`;

/** The first few of `names`, and how many more there are. */
export function listed(names, most = 4) {
  const rest = names.length - most;
  return rest > 0 ? `${names.slice(0, most).join(", ")} and ${rest} more` : names.join(", ");
}

/** A moment of the flight. Legs make the count fractional, which tells an operator nothing. */
export const slotName = (elapsed) => `slot ${number(Math.round(elapsed), 9)}`;
