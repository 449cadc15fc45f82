// Reads a mission's server-sent events. EventSource cannot send a key, so this uses fetch.

import { respond, unreachable } from "../api.js";

// The service sends a heartbeat every five seconds, so a longer silence is a dead connection.
const SILENCE_MS = 12_000;

/** Yields the events after `lastEventId` as they come, in lists of `{ name, data }`. It ends by throwing. */
export async function* readEvents(path, lastEventId, signal) {
  const response = await respond(`${path}/events`, { headers: { "Last-Event-ID": lastEventId }, signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const hangUp = () => reader.cancel().catch(() => {});
  let unfinished = "";
  try {
    for (;;) {
      const watchdog = setTimeout(hangUp, SILENCE_MS);
      const { value } = await reader.read().catch(() => ({}));
      clearTimeout(watchdog);
      if (value === undefined) throw unreachable();
      const blocks = (unfinished + value).split("\n\n");
      unfinished = blocks.pop();
      yield blocks.map(parse).filter(Boolean);
    }
  } finally {
    hangUp();
  }
}

function parse(block) {
  const lines = block.split("\n");
  const field = (name) => lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
  return field("event") && { name: field("event"), data: JSON.parse(field("data")) };
}
