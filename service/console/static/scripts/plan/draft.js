// The plan being edited. It is kept for the tab, so it survives a look at Watch and a reload.
//
// While it has a log, `config` holds only what the user gave. The mission is then the fit's config, untouched,
// for as long as nothing that went into the fit has changed. Without a log, `config` is the mission itself.

import { isPlaced } from "../map/projection.js";
import { paperScenario } from "../scenario.js";

const STORED = "lscd.draft";

const blank = () => ({
  /** As the service takes it, but durations are still as they were typed. */
  config: { locations: [] },
  /** The rest of a fit's request. */
  fitting: { allowance: true },
  /** `{ name, stamp, slot_seconds }`. The file itself is too large to store. */
  log: null,
  /** `{ inputs, report, logName }` of the last fit. */
  fit: null,
  /** The service's reading of a site file, with its `name`. */
  siteFile: null,
  /** `{ id, position }` of the locations whose columns are no longer watched. */
  setAside: [],
  /** `{ factor, isKept }`: how much rarer than asked the false alarms of a fitted or opened mission were. */
  margin: null,
  horizon_slots: undefined,
  id: undefined,
  isExample: false,
});

export const draft = { ...blank(), ...JSON.parse(sessionStorage.getItem(STORED)) };

const inOrder = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;

export const fitInputs = () => JSON.stringify([draft.log, draft.fitting, draft.config], inOrder);

/** The report of the fit, unless it is out of date. */
export const currentFit = () => (draft.fit?.inputs === fitInputs() ? draft.fit.report : null);

export const isByHand = () => !draft.log && draft.config.locations.length > 0;

export function startOver(members = {}) {
  Object.assign(draft, blank(), members);
  before = route();
}

export const startFromExample = () =>
  startOver({ config: paperScenario(), horizon_slots: 200, isExample: true });

/** The fitted models become the user's own to edit. The fit's warnings stay with them. */
export function takeOverFit() {
  const { fit, fitting, siteFile, horizon_slots, id } = draft;
  const { config, arl } = fit.report;
  const margin = { factor: Math.max(arl.allowance, arl.designed / arl.asked), isKept: true };
  startOver({ config: structuredClone(config), fit, fitting, margin, siteFile, horizon_slots, id });
}

/** Sites, vehicle and goals carry over to a new log. Models and rows do not, nor do the example's figures. */
export function startFromLog({ name, size, lastModified }) {
  const stamp = [name, size, lastModified].join();
  if (stamp === draft.log?.stamp) return;
  if (draft.isExample) {
    startOver({ config: { locations: [], vehicle: draft.config.vehicle }, siteFile: draft.siteFile });
  }
  const { from_row: _first, rows: _last, table_options: _options, ...fitting } = draft.fitting;
  const bare = ({ id, position, travel_slots }) => ({ id, position, travel_slots });
  draft.config.locations = draft.config.locations.map(bare);
  Object.assign(draft, { log: { name, stamp }, fitting, fit: null, margin: null });
}

function route() {
  const { locations, vehicle, slot_seconds, travel_slots } = draft.config;
  const places = locations.map(({ position }) => position);
  return {
    hasVehicle: Boolean(vehicle),
    legs: JSON.stringify([
      places,
      vehicle?.speed_mps,
      vehicle?.leg_overhead_seconds,
      slot_seconds,
      travel_slots,
    ]),
  };
}

let before = route();

/** Called after every edit. Drops the figures that would silently override what was just given. */
export function saveDraft() {
  const { config } = draft;
  const now = route();
  if (now.hasVehicle && !before.hasVehicle) {
    delete config.energy;
    delete config.travel_slots;
    config.vehicle.home ??= structuredClone(draft.siteFile?.home ?? undefined);
  }
  const givesLegs = now.hasVehicle && config.locations.every(({ position }) => isPlaced(position));
  if (givesLegs && now.legs !== before.legs) {
    for (const location of config.locations) delete location.travel_slots;
  }
  before = now;
  sessionStorage.setItem(STORED, JSON.stringify(draft));
}
