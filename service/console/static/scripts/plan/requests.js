// The draft as the service takes it. Durations become slots only here, so "24 h" stays 24 h when the slot changes.

import { draft } from "./draft.js";
import { toSeconds, toSlots } from "./form/durations.js";

const IN_SLOTS = ["min_arl", "travel_slots", "rise_slots", "max_visit_slots"];
const IN_SECONDS = ["leg_overhead_seconds", "swap_seconds"];

const slotSeconds = () =>
  toSeconds(draft.config.slot_seconds, "config.slot_seconds") ?? draft.log?.slot_seconds ?? undefined;

const inSlots = (value, field) => toSlots(value, slotSeconds(), field);

function converted(part, path, names, convert) {
  const given = names.filter((name) => part[name] != null);
  return {
    ...part,
    ...Object.fromEntries(given.map((name) => [name, convert(part[name], `${path}.${name}`)])),
  };
}

export function draftConfig() {
  const { locations, vehicle } = draft.config;
  return structuredClone({
    ...converted(draft.config, "config", IN_SLOTS, inSlots),
    slot_seconds: slotSeconds(),
    locations: locations.map((each, index) =>
      converted(each, `config.locations[${index}]`, IN_SLOTS, inSlots),
    ),
    vehicle: vehicle && converted(vehicle, "config.vehicle", IN_SECONDS, toSeconds),
  });
}

export const flightSlots = () => inSlots(draft.horizon_slots, "horizon_slots");

/** All of a fit's request but the log. */
export function fitSettings() {
  const { locations, travel_slots: common, ...mission } = draftConfig();
  const { table_options: _, ...fitting } = draft.fitting;
  const legs = locations.map(({ id, travel_slots: own }) => [id, own ?? common]);
  const some = (name) => locations.some((location) => location[name] != null);
  return {
    ...mission,
    ...fitting,
    locations: locations.map(({ id }) => id),
    travel_slots: some("travel_slots") ? Object.fromEntries(legs) : common,
    sites: some("position") ? locations.map(({ id, position }) => ({ id, position })) : undefined,
  };
}
