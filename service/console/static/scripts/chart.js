// The one place that knows how Plotly is loaded, themed and paced.

import { h } from "./dom.js";
import { shortened } from "./labels.js";
import { throttled } from "./pacing.js";
import { onThemeChange, palette } from "./shell/theme.js";

let library;

// It is large, so it loads with the first chart and never holds up an alarm.
function loadPlotly() {
  library ??= new Promise((resolve) => {
    const onerror = () => {
      script.remove();
      library = null;
      setTimeout(() => resolve(loadPlotly()), 2000);
    };
    const script = h("script", {
      src: "console/plotly.min.js",
      onload: () => resolve(window.Plotly),
      onerror,
    });
    document.head.append(script);
  });
  return library;
}

/** Plotly reads tags in its labels, so users' text goes through this. It is also cut to `most` characters. */
export const plain = (text, most = 24) =>
  shortened(text, most).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** One of the palette's colours, see-through. */
export const tint = (colour, opacity) => colour.replace(/rgb\((.*)\)/, `rgba($1, ${opacity})`);

export const axis = (colours, title, more) => ({
  title: { text: title, standoff: 10, font: { size: 12 } },
  gridcolor: colours.grid,
  linecolor: colours.line,
  showline: true,
  zeroline: false,
  fixedrange: true,
  automargin: true,
  ...more,
});

/** `[[swatch's class, text, its sign], ...]` as a legend that wraps like any text. */
export const legend = (entries) =>
  h(
    "ul.legend",
    entries.map(([kind, text, sign]) =>
      h("li", h(`span.swatch.${kind}`, { "aria-hidden": "true" }, sign), text),
    ),
  );

/**
 * `draw(build)` soon shows `build(colours, pixels)`, which gives `{ data, layout, summary }`.
 * The summary is for those who cannot see the chart. `listeners` maps Plotly's events to their handlers.
 */
export function createChart(className, signal, listeners = {}) {
  const element = h(`div.chart.${className}`, { role: "img", "aria-label": "Chart" });
  let build;
  const render = throttled(async () => {
    const isFirst = !element.data;
    if (!build || signal.aborted || !element.clientWidth) return;
    const colours = palette();
    const { data, layout, summary } = build(colours, element.clientWidth);
    element.ariaLabel = summary;
    const frame = {
      width: element.clientWidth,
      height: element.clientHeight,
      margin: { l: 48, r: 10, t: 8, b: 40 },
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      font: { family: getComputedStyle(element).fontFamily, size: 12, color: colours.muted },
      hoverlabel: { bgcolor: colours.surface, bordercolor: colours.line, font: { color: colours.text } },
      hovermode: "closest",
      dragmode: false,
      showlegend: false,
    };
    await window.Plotly.react(element, data, { ...frame, ...layout }, { displayModeBar: false });
    for (const [event, listener] of isFirst ? Object.entries(listeners) : []) element.on(event, listener);
  }, 120);
  const refresh = () => build && loadPlotly().then(render);

  const resizes = new ResizeObserver(refresh);
  resizes.observe(element);
  onThemeChange(refresh, signal);
  signal.addEventListener("abort", () => {
    resizes.disconnect();
    if (element.data) window.Plotly.purge(element);
  });
  return {
    element,
    draw(next) {
      build = next;
      refresh();
    },
  };
}
