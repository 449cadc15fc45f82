// Flies a mission with types generated from openapi.json, so a field that the document lacks fails to compile.
import createClient from "openapi-fetch";
import type { components, paths } from "./lscd.js";

type Schemas = components["schemas"];

export async function fly(baseUrl: string, values: number[]): Promise<Schemas["Alarm"] | undefined> {
  const client = createClient<paths>({ baseUrl });
  const pre = { mean: 0, std: 1 };
  const model: Schemas["Gaussian"] = { family: "gaussian", pre, post: [{ mean: 2, std: 1 }] };
  const locations = ["A", "B"].map((id) => ({ id, model, threshold: 4, cycles: 1 }));
  const created = await client.POST("/v1/missions", { body: { config: { locations, travel_slots: 3 } } });
  if (created.error) throw new Error(created.error.detail);

  const path = { mission_id: created.data.id };
  let location = created.data.state.next_location;
  for (const [seq, value] of values.entries()) {
    const body = { seq, location, value };
    const { data, error } = await client.POST("/v1/missions/{mission_id}/observations", { params: { path }, body });
    if (error) throw new Error(error.detail);
    if (data.alarm) {
      const params = { path: { ...path, alarm_id: data.alarm.id } };
      return (await client.POST("/v1/missions/{mission_id}/alarms/{alarm_id}/ack", { params })).data;
    }
    location = data.next_location;
  }
}
