// How each kind of field turns text into a value and back.
// Text that is no number is passed on as it is: the service checks everything, and its message names the field.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

const toNumber = (text) => (NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : text);
const toVector = (text) =>
  text
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(toNumber);
const fromList = (list) => [list].flat().join(", ");

export const TEXT = { parse: (text) => text, print: String };
export const NUMERIC = { parse: (text) => toNumber(text.trim()), print: String };
/** It stays text in the draft, and is turned into slots or seconds for each request. */
export const DURATION = TEXT;
const toRow = (text) => toNumber(text.trim().replace(/,(?=\d{3}(,|$))/g, ""));
export const ROW = { parse: toRow, print: String };
/** The service takes the row after the last. */
export const LAST_ROW = {
  parse: (text) => (Number.isInteger(toRow(text)) ? toRow(text) + 1 : text),
  print: (end) => String(Number.isInteger(end) ? end - 1 : end),
};
export const VECTOR = { parse: toVector, print: fromList };
export const NUMBER_OR_VECTOR = {
  parse: (text) => (toVector(text).length === 1 ? toVector(text)[0] : toVector(text)),
  print: fromList,
};
export const MATRIX = {
  parse: (text) =>
    text
      .split(";")
      .map(toVector)
      .filter((row) => row.length),
  print: (rows) => rows.map(fromList).join("; "),
};
export const NAMES = {
  parse: (text) =>
    text
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean),
  print: fromList,
};
