// Gives the draft's locations their positions and their order.

import { analyse } from "../analysis.js";
import { paperScenario } from "../scenario.js";
import { draft } from "./draft.js";

const squeezed = (name = "") => name.toLowerCase().replace(/[\s_-]+/g, "");

const isAt = (here, there) => here.lat === there?.lat && here.lon === there?.lon;

export const fileSites = () => draft.siteFile?.sites ?? [];

/** The site of the file at which `location` lies, if any. */
export const siteAt = ({ position }) => fileSites().find((site) => isAt(site.position, position));

/** The sites of the file at which no location lies. */
export const unusedSites = () =>
  fileSites().filter((site) => !draft.config.locations.some((location) => siteAt(location) === site));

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
  const { vehicle } = draft.config;
  const locations = [...draft.config.locations, ...draft.setAside];
  for (const location of locations.filter(siteAt)) placeAt(location, null);
  if (vehicle?.home && isAt(vehicle.home, draft.siteFile?.home)) delete vehicle.home;
  draft.siteFile = siteFile;
  locations.forEach(placeByName);
  if (vehicle && siteFile.home) vehicle.home ??= structuredClone(siteFile.home);
}

/**
 * Makes `ids` the locations. Those that the draft has already keep their positions and their order.
 * The others are set aside, so that a column that is watched again has its position again.
 */
export function takeLocations(ids) {
  const known = [...draft.config.locations, ...draft.setAside];
  const kept = draft.config.locations.filter(({ id }) => ids.includes(id));
  const added = ids.filter((id) => !kept.some((location) => location.id === id));
  draft.config.locations = [
    ...kept,
    ...added.map((id) => known.find((location) => location.id === id) ?? placeByName({ id })),
  ];
  draft.setAside = known
    .filter(({ id, position }) => position && !ids.includes(id))
    .map(({ id, position }) => ({ id, position }));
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
