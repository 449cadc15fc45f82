// One mission's page.

import { missionPath, respond } from "../api.js";
import { fill, h } from "../dom.js";
import { downloadConfig } from "../download.js";
import { actionButton, button, errorLine, reportTo } from "../parts.js";
import { rehearse } from "../try/view.js";
import { launchCard } from "./launch.js";
import { livePanel } from "./panel.js";
import { silenceBadge, statusBadge } from "./status.js";

export function missionView(id, signal) {
  const status = h("span.row");
  const error = errorLine();
  let config;

  async function remove() {
    if (!confirm(`Delete ${id} with its history and alarms? This cannot be undone.`)) return;
    await respond(missionPath(id), { method: "DELETE" });
    location.hash = "#/watch";
  }

  const tools = h(
    "div.tools",
    { hidden: true },
    button("Rehearse", () => rehearse({ config, id })),
    button("Download config", () => downloadConfig(config, id)),
    actionButton("Delete", remove, reportTo(error)),
  );
  function show({ mission, absence }) {
    config = mission?.config;
    tools.hidden = Boolean(absence);
    fill(status, !absence && [statusBadge(mission), silenceBadge(mission)]);
  }
  const panel = livePanel(id, signal, show, [launchCard()]);
  const title = h("h1", h("a", { href: "#/watch" }, "Missions"), " / ", id);
  return h("div.stack", h("div.heading", title, status, tools), error, panel);
}
