// A ground station's loop over the WebSocket, with no dependency. Put your own vehicle in place of `drone`.
//
//     node examples/ground_station.mjs [URL]        (Node 20 needs --experimental-websocket)

import { readFile } from "node:fs/promises";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";

const url = process.argv[2] ?? "http://127.0.0.1:8000";
const key = process.env.LSCD_API_KEY;
const missionId = "node-example";

// Reads a ripple, until a leak starts at B with the 30th reading.
const drone = {
  location: "A",
  readings: 0,
  flyTo(location) {
    console.log(`flying to ${location}`);
    this.location = location;
  },
  read() {
    const leaking = ++this.readings >= 30 && this.location === "B";
    return Math.sin(this.readings) + (leaking ? 2 : 0);
  },
};

async function post(path, body) {
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.detail);
  return reply;
}

let socket;

// Resolves with the reply, or with null if the link failed or stayed silent.
function exchange(observation) {
  return new Promise((resolve) => {
    const send = () => socket.send(JSON.stringify(observation));
    if (socket) {
      if (socket.readyState === WebSocket.OPEN) send();
      else resolve(null);
    } else {
      // A WebSocket has no headers here, so the key goes as a subprotocol.
      const protocols = key ? ["lscd", `bearer.${Buffer.from(key).toString("base64url")}`] : [];
      socket = new WebSocket(`${url.replace("http", "ws")}/v1/missions/${missionId}/stream`, protocols);
      socket.onopen = send;
    }
    socket.onmessage = (message) => resolve(JSON.parse(message.data));
    socket.onclose = socket.onerror = () => resolve(null);
    sleep(10_000, null, { ref: false }).then(resolve);
  });
}

// Sending the same seq again is always safe: the service answers with the decision that it stored.
async function observe(observation) {
  for (let pause = 50; ; pause = Math.min(2 * pause, 2000)) {
    const reply = await exchange(observation);
    if (reply && !reply.error) return reply;
    if (reply && ![429, 503].includes(reply.error.status)) throw new Error(reply.error.detail);
    // A new socket, so that a late reply cannot be taken for the next one's.
    socket.close();
    socket = undefined;
    await sleep(pause);
  }
}

// With a fixed id, a station that restarts finds its mission as it left it.
const config = JSON.parse(await readFile(new URL("mission.json", import.meta.url), "utf8"));
const { state } = await post("/v1/missions", { id: missionId, config });

let seq = state.last_seq ?? 0;
let decision = { next_location: state.next_location };
while (!decision.alarm) {
  if (decision.next_location !== drone.location) drone.flyTo(decision.next_location);
  decision = await observe({ seq: ++seq, location: drone.location, value: drone.read() });
}
socket.close();

const { alarm } = decision;
console.log(`alarm at ${alarm.location} on reading ${alarm.seq}; the change began near ${alarm.change_seq}`);
await post(`/v1/missions/${missionId}/alarms/${alarm.id}/ack`);
