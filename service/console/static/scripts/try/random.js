// Seeded random numbers, so that a rehearsal can be repeated.

const MODULUS = 2 ** 31 - 1;
// Above this rate a count is as good as normal, and drawing it event by event would be slow.
const LARGEST_COUNTED_RATE = 200;

/** A Lehmer generator, and the distributions that the families need. */
export function randomNumbers(seed) {
  let state = seed;
  function uniform() {
    state = (state * 48_271) % MODULUS;
    return state / MODULUS;
  }
  const exponential = () => -Math.log(uniform());
  const normal = () => Math.sqrt(2 * exponential()) * Math.cos(2 * Math.PI * uniform());

  function poisson(rate) {
    if (rate > LARGEST_COUNTED_RATE) return Math.max(0, Math.round(rate + Math.sqrt(rate) * normal()));
    let events = 0;
    for (let time = exponential(); time < rate; time += exponential()) events += 1;
    return events;
  }

  function normalVector(mean, cov) {
    const noise = mean.map(normal);
    return cholesky(cov).map((row, index) => mean[index] + dot(row, noise));
  }

  return { uniform, exponential, normal, poisson, normalVector };
}

const dot = (short, long) => short.reduce((sum, each, index) => sum + each * long[index], 0);

/** The rows of the lower triangle. */
function cholesky(matrix) {
  const rows = [];
  for (const [index, given] of matrix.entries()) {
    const row = [];
    for (const [column, above] of rows.entries()) row.push((given[column] - dot(row, above)) / above[column]);
    rows.push([...row, Math.sqrt(given[index] - dot(row, row))]);
  }
  return rows;
}
