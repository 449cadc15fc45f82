// Lengths of time as people write them: "24 h", "1h 30min", "17,280". The commands take the same.

import { Problem } from "../../api.js";

const SECONDS_IN = new Map(
  [
    [0.001, "ms"],
    [1, "s sec secs second seconds"],
    [60, "min mins minute minutes"],
    [3600, "h hr hrs hour hours"],
    [86_400, "d day days"],
    [7 * 86_400, "w week weeks"],
    [365.25 * 86_400, "y yr year years"],
  ].flatMap(([seconds, spellings]) => spellings.split(" ").map((spelling) => [spelling, seconds])),
);
const THOUSANDS = /(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?![\d,])/g;
const AMOUNT = String.raw`((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*`;
const TERM = new RegExp(String.raw`${AMOUNT}([a-z]+)\s*`, "g");

const refusal = (field, message) => new Problem({ detail: message, errors: [{ field, message }] });

/** `{ amount }` for a bare number, which may be followed by `unit`, or `{ seconds }` for a duration. */
function parse(text, unit, field) {
  const tidy = text
    .trim()
    .toLowerCase()
    .replace(THOUSANDS, (digits) => digits.replaceAll(",", ""));
  const bare = tidy.match(new RegExp(`^${AMOUNT}(?:${unit})?$`));
  if (bare) return { amount: Number(bare[1]) };
  const terms = [...tidy.matchAll(TERM)].map(([, amount, name]) => amount * SECONDS_IN.get(name));
  const seconds = terms.reduce((sum, each) => sum + each, 0);
  if (tidy.replace(TERM, "") || !Number.isFinite(seconds)) {
    throw refusal(field, `Expected a number of ${unit}, or a duration such as 90 s, 20 min, 1.5 h or 30 d.`);
  }
  return { seconds };
}

/** What is not text is passed on as it is. A refusal names `field`. */
export function toSeconds(value, field) {
  if (typeof value !== "string") return value;
  const { amount, seconds } = parse(value, "seconds", field);
  return amount ?? seconds;
}

export function toSlots(value, slotSeconds, field) {
  if (typeof value !== "string") return value;
  const { amount, seconds } = parse(value, "slots", field);
  if (amount !== undefined) return amount;
  if (!(slotSeconds > 0)) throw refusal(field, "Give the time between readings first, or a number of slots.");
  // 0.3 s in slots of 0.1 s is 3, not 2.9999999999999996.
  return Number((seconds / slotSeconds).toPrecision(14));
}
