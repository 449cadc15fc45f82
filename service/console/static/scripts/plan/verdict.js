// Whether the plan keeps its constraints, and the offer of the best design.

import { fill, h } from "../dom.js";
import { number, slots } from "../format.js";
import { badge, button, errorLine } from "../parts.js";

const BROKEN = { arl: "false alarms come too often", energy: "the energy budget is exceeded" };

export function verdictCard(onApply) {
  const verdict = h("p.row", { role: "status" });
  const error = errorLine();
  const advice = h("p.hint");
  // While the card is busy, its offer is for the plan as it was before the last edit.
  const press = () => offered && !element.ariaBusy && onApply(offered);
  const apply = button("Apply best design", press, { class: "primary" });
  const element = h(
    "section.card.verdict",
    { "aria-label": "Verdict" },
    h("div", verdict, error, advice),
    apply,
  );
  let offered;

  function offer(config, text) {
    offered = config;
    apply.ariaDisabled = String(!config);
    fill(advice, text);
  }

  offer(null, "Working out the figures…");
  return {
    element,
    error,
    offer,
    judge({ feasible, violated }) {
      const causes = violated.map((constraint) => BROKEN[constraint]).join(" and ");
      fill(
        verdict,
        feasible
          ? [badge("good", "Feasible"), "Every constraint is kept."]
          : [badge("bad", "Not feasible"), `As set, ${causes}.`],
      );
    },
    refuse(hasMarkedFields) {
      fill(verdict, badge("warn", "No figures"), hasMarkedFields && "Mend the marked fields.");
      offer(null, "");
    },
    offerBest(best, planned) {
      const isApplied = settingsOf(best.config, String) === settingsOf(planned, String);
      const margin =
        best.allowance > 1
          ? ` It aims at ${number(best.allowance, 3)} times the target, as the fit advised.`
          : "";
      const summary = `${settingsOf(best.config, number, 3)}; worst delay ${slots(best.report.max_wadd, planned)}`;
      offer(
        isApplied ? null : best.config,
        `${isApplied ? "This is the best design" : `Best design: ${summary}`}.${margin}`,
      );
    },
  };
}

function settingsOf({ locations }, print, mostNamed = locations.length) {
  const each = locations.map(
    ({ threshold, cycles }) => `γ ${print(threshold)}${locations.length > 1 ? `, n ${cycles}` : ""}`,
  );
  if (new Set(each).size === 1) return each[0];
  if (each.length > mostNamed) return "settings of its own for each location";
  return each.map((text, index) => `${text} at ${locations[index].id}`).join("; ");
}
