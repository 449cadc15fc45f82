// Gives the draft's locations their positions and their order.

import { analyse } from "../analysis.js";
import { paperScenario } from "../scenario.js";
import { draft } from "./draft.js";

const squeezed = (name = "") => name.toLowerCase().replace(/[\s_-]+/g, "");

export const fileSites = () => draft.siteFile?.sites ?? [];

/** The site of the file at which `location` lies, if any. */
export const siteAt = ({ position }) =>
  fileSites().find((site) => site.position.lat === position?.lat && site.position.lon === position?.lon);

export function placeAt(location, site) {
  location.position = structuredClone(site?.position);
}

/** A name that could be either of two sites is left for the user to settle. */
function placeByName(location) {
  const alike = fileSites().filter(({ id }) => squeezed(id) === squeezed(location.id));
  const site = alike.length === 1 ? alike[0] : alike.find(({ id }) => id === location.id);
  if (site) placeAt(location, site);
  return location;
}

/** Positions that came from the last file go with it. Those that were typed stay, unless the new one has them. */
export function takeSiteFile(siteFile) {
  const { locations, vehicle } = draft.config;
  for (const location of locations.filter(siteAt)) placeAt(location, null);
  draft.siteFile = siteFile;
  locations.forEach(placeByName);
  if (vehicle && siteFile.home) vehicle.home ??= structuredClone(siteFile.home);
}

/** Makes `ids` the locations. Those that the draft has already keep their positions and their order. */
export function takeLocations(ids) {
  const kept = draft.config.locations.filter(({ id }) => ids.includes(id));
  const added = ids.filter((id) => !kept.some((location) => location.id === id));
  draft.config.locations = [...kept, ...added.map((id) => placeByName({ id }))];
}

/** The indices of the locations, in the order of the shortest round. */
export async function shortestOrder(signal) {
  // The order depends on the distances alone, so any model and speed will do, even before a fit.
  const config = {
    locations: paperScenario().locations.slice(0, 1),
    vehicle: { speed_mps: 10 },
    slot_seconds: 1,
  };
  const sites = draft.config.locations.map(({ position }, index) => ({ id: String(index), position }));
  const { missions } = await analyse("plan", { config, sites }, signal);
  return missions[0].config.locations.map(({ id }) => Number(id));
}
