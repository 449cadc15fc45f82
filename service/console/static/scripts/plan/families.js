// What the form needs to know of each family: its name, its parameters and a model to start from.

import { MATRIX, NUMERIC, VECTOR } from "./form/kinds.js";

const identity = [
  [1, 0],
  [0, 1],
];

export const FAMILIES = {
  gaussian: {
    name: "Gaussian",
    parameters: [
      ["mean", "Mean", NUMERIC],
      ["std", "Std dev", NUMERIC],
    ],
    example: { pre: { mean: 0, std: 1 }, post: { mean: 2, std: 1 } },
  },
  multivariate_gaussian: {
    name: "Gaussian vector",
    parameters: [
      ["mean", "Mean", VECTOR],
      ["cov", "Covariance", MATRIX],
    ],
    hint: "Commas part the numbers, and semicolons the rows.",
    example: { pre: { mean: [0, 0], cov: identity }, post: { mean: [1, 1], cov: identity } },
  },
  poisson: {
    name: "Counts (Poisson)",
    parameters: [["rate", "Rate", NUMERIC]],
    example: { pre: { rate: 2 }, post: { rate: 5 } },
  },
  bernoulli: {
    name: "Yes or no (Bernoulli)",
    parameters: [["p", "Chance of a 1", NUMERIC]],
    example: { pre: { p: 0.05 }, post: { p: 0.5 } },
  },
  exponential: {
    name: "Exponential",
    parameters: [["mean", "Mean", NUMERIC]],
    example: { pre: { mean: 1 }, post: { mean: 4 } },
  },
  log_likelihood_ratio: {
    name: "Own scores",
    parameters: [],
    hint: "The vehicle sends log-likelihood ratios. Such a mission can fly, but not be analysed.",
    example: {},
  },
};

export const FAMILY_NAMES = Object.fromEntries(
  Object.entries(FAMILIES).map(([key, { name }]) => [key, name]),
);
