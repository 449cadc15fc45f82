// Requests to the service. Paths are relative, so the console also works under a proxy's prefix.

import { askForKey, keyHeaders } from "./shell/key.js";

const PATIENCE_MS = 10_000;
/** Creating a mission with blanks designs it first. */
export const CREATION_PATIENCE_MS = 600_000;

/** A refusal by the service or, with the code `unreachable`, no answer from it. */
export class Problem extends Error {
  constructor({ detail, ...members }) {
    super(detail);
    Object.assign(this, members);
  }
}

export const unreachable = () => new Problem({ code: "unreachable", detail: "The service does not answer." });

export const missionPath = (id) => `v1/missions/${encodeURIComponent(id)}`;

let clockOffset = 0;

/** The service's time in milliseconds. A tablet's own clock may be wrong. */
export const serviceNow = () => Date.now() + clockOffset;

/** The response of a request that succeeded. If it needs a key, it waits until the user gives one. */
export async function respond(path, { signal, patience = PATIENCE_MS, ...options } = {}) {
  for (;;) {
    const headers = keyHeaders();
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(), patience);
    const response = await fetch(path, {
      ...options,
      headers: { ...options.headers, ...headers },
      cache: "no-store",
      signal: AbortSignal.any([late.signal, signal].filter(Boolean)),
    })
      .catch(lost(signal))
      .finally(() => clearTimeout(timer));
    noteClock(response);
    if (response.ok) return response;
    const problem = await problemOf(response);
    if (response.status !== 401) throw problem;
    await askForKey(headers);
  }
}

export async function get(path, signal) {
  return (await respond(path, { signal })).json().catch(lost(signal));
}

export async function post(path, body, options = {}) {
  const json = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  return (await respond(path, { ...json, ...options })).json().catch(lost(options.signal));
}

export const put = (path, body) => post(path, body, { method: "PUT" });

const lost = (signal) => () => {
  signal?.throwIfAborted();
  throw unreachable();
};

async function problemOf(response) {
  const body = await response.json().catch(() => null);
  // Without a code it is a proxy that answers, not the service.
  return body?.code ? new Problem(body) : unreachable();
}

function noteClock(response) {
  // The header counts whole seconds and may be one behind, so a small difference means nothing.
  const offset = Date.parse(response.headers.get("Date")) + 1000 - Date.now();
  clockOffset = Math.abs(offset) > 3000 ? offset : 0;
}
