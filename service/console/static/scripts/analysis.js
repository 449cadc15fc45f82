// Asks the analysis routes. The same question always has the same answer, so answers are remembered.

import { post } from "./api.js";
import { pause } from "./pacing.js";

const MOST_REMEMBERED = 60;
const LONGEST_REMEMBERED = 100_000;
const PATIENCE_MS = 600_000;
const answers = new Map();

/** Waits its turn if the service is busy. A refusal of the question itself is remembered too. */
export async function analyse(name, body, signal) {
  const question = name + JSON.stringify(body);
  const answer = answers.get(question) ?? (await ask(name, body, signal));
  if (question.length <= LONGEST_REMEMBERED) answers.set(question, answer);
  if (answers.size > MOST_REMEMBERED) answers.delete(answers.keys().next().value);
  signal.throwIfAborted();
  if (answer instanceof Error) throw answer;
  return structuredClone(answer);
}

async function ask(name, body, signal) {
  for (;;) {
    try {
      return await post(`v1/analysis/${name}`, body, { signal, patience: PATIENCE_MS });
    } catch (problem) {
      if (problem.status === 422) return problem;
      if (problem.status !== 429 && problem.status !== 503) throw problem;
      await pause(1000, signal);
    }
  }
}
