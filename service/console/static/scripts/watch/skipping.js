// Leaves locations out of the round, and puts them back.

import { get, missionPath, put } from "../api.js";

/** One location must stay in the round. */
export const canSkip = ({ config, state }, location) =>
  !state.skipped.includes(location) && config.locations.length - state.skipped.length > 1;

export async function setSkipped(feed, location, isSkipped) {
  const path = missionPath(feed.mission.id);
  // The request replaces the whole list, and what the page shows may be a press behind.
  const others = (await get(path)).state.skipped.filter((id) => id !== location);
  await put(`${path}/skipped`, { locations: isSkipped ? [...others, location] : others });
  feed.refresh();
}
