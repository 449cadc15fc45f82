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
