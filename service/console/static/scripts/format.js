// Numbers and times as people read them.

const UNITS = [
  ["years", 31_557_600],
  ["days", 86_400],
  ["h", 3600],
  ["min", 60],
];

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
  const [unit, size] = UNITS.find(([, length]) => seconds >= 2 * length) ?? ["s", 1];
  return `${number(seconds / size, 3)}\u00a0${unit}`;
}

/** A number of slots, with its length in time where the config knows a slot's. */
export function slots(amount, config) {
  return count(amount, "slot") + (config.slot_seconds ? ` (${duration(amount * config.slot_seconds)})` : "");
}

export function reading(value) {
  return Array.isArray(value) ? `(${value.map(reading).join(", ")})` : number(Number(value), 5);
}

/** An observation's `time`, RFC 3339 or Unix seconds, in the browser's time zone. */
export function moment(time) {
  const date = new Date(typeof time === "number" ? time * 1000 : time);
  if (Number.isNaN(date.getTime())) return String(time);
  return date.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
}
