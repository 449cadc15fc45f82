// Times of day, in the browser's time zone.

const UNITS_IN_A_SECOND = [1, 1e3, 1e6, 1e9];
// From 1973 to 5138: only one unit puts a number in this range. It is the service's rule too.
const [EARLIEST, LATEST] = [1e8, 1e11];

const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

/** The date of an observation's `time`, or null if it is none, as with seconds since boot. */
export function dateOf(time) {
  if (typeof time === "number") {
    const seconds = UNITS_IN_A_SECOND.map((units) => time / units).find(
      (each) => each >= EARLIEST && each < LATEST,
    );
    return seconds ? new Date(seconds * 1000) : null;
  }
  // Browsers know no leap second.
  const date = new Date(time?.replace(/:60(?=[.Zz+-])/, ":59"));
  return Number.isNaN(date.getTime()) ? null : date;
}

export const timeOfDay = (date) => TIME.format(date);

/** The time of day, after the date unless that is today's. What is no date is shown as it was sent. */
export function moment(time) {
  const date = dateOf(time);
  if (!date) return String(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? timeOfDay(date) : `${DAY.format(date)}, ${timeOfDay(date)}`;
}
