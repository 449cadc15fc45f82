// The frame that the numbered steps share. A step is `{ element, rebuild(), show() }`: `rebuild` makes its
// fields anew after the draft has changed shape, and `show` follows every edit.

import { fill, h } from "../../dom.js";
import { acceptDrops, fileButton } from "../../files.js";
import { errorLine, reportTo } from "../../parts.js";

export const stepCard = (number, title, ...children) =>
  h("section.card.stack.step", { "aria-label": title }, h("h2", h("span", number), title), ...children);

/** A step that takes a file, chosen or dropped on it. `onFile` may throw. `name(text)` names the file in use. */
export function fileStep(number, title, { invitation, choose, onFile }, ...children) {
  const caption = h("span");
  const error = errorLine();
  async function take(file) {
    fill(error);
    await onFile(file).catch(reportTo(error));
  }
  const element = stepCard(number, title, h("div.drop", caption, fileButton(choose, take)), error, children);
  acceptDrops(element, take);
  return { element, name: (text) => fill(caption, text ? h("strong", text) : invitation) };
}
