// Turns a result's figure, as the server describes it, into what plotly draws.
import { padded } from "./plot.js";
import { axis, horizontalRule, plain, sticks, translucent, verticalRule } from "./plotly.js";

const BLUES = [[0, "#f7fbff"], [0.35, "#9ecae1"], [0.7, "#2f7fbc"], [1, "#08306b"]];
const HOVER = "%{x}, %{y}<extra></extra>";

const TRACES = {
  line: ({ x, y, colour }) => ({ x, y, mode: "lines", line: { color: colour, width: 1.4 } }),
  dashed: ({ x, y, colour }) => ({ x, y, mode: "lines", line: { color: colour, width: 1.2, dash: "4px,3px" } }),
  points: ({ x, y, colour }) => ({ x, y, mode: "markers", marker: { color: colour, size: x.length > 200 ? 4 : 7, opacity: 0.85 } }),
  sticks: ({ x, y, colour }) => ({ ...sticks(x, y), mode: "lines", line: { color: colour, width: 1.6 } }),
  bars: ({ x, y, colour }) => ({ type: "bar", x, y, marker: { color: colour, opacity: 0.75 } }),
  fill: (layer) => ({ ...outline(layer), mode: "none", fill: "toself", fillcolor: translucent(layer.colour, 0.2), hoverinfo: "skip", hovertemplate: "" }),
  vlines: ruleKey,
  hlines: ruleKey,
  image: ({ x, y, z, label }) => ({
    type: "heatmap", x, y, z, colorscale: BLUES, showscale: Boolean(label), showlegend: false, hovertemplate: "%{x}, %{y}: %{z:.4~g}<extra></extra>",
    colorbar: { title: { text: plain(label), side: "right" }, thickness: 10, outlinewidth: 0 },
  }),
};

/** Rules are shapes, which have no place in the legend; an empty trace stands for them there. */
function ruleKey({ colour }) {
  return TRACES.dashed({ x: [null], y: [null], colour });
}

/** The closed outline of each unbroken stretch between y and y2. */
export function outline({ x, y, y2 }) {
  const shape = { x: [], y: [] };
  let stretch = [];
  for (let at = 0; at <= x.length; at++) {
    if (at < x.length && x[at] !== null && y[at] !== null && y2?.[at] !== null) {
      stretch.push(at);
    } else if (stretch.length) {
      for (const each of stretch) shape.x.push(x[each]), shape.y.push(y[each]);
      for (const each of stretch.reverse()) shape.x.push(x[each]), shape.y.push(y2?.[each] ?? 0);
      shape.x.push(null), shape.y.push(null);
      stretch = [];
    }
  }
  return shape;
}

function figureAxis(title, range, logarithmic, ticks) {
  return axis(title, {
    type: logarithmic ? "log" : "linear",
    range: range && range[0] !== range[1] ? range.map((end) => (logarithmic ? Math.log10(end) : end)) : undefined,
    ...(ticks.length && { tickvals: ticks.map((_, at) => at), ticktext: ticks.map(plain), showgrid: false }),
  });
}

/** The heights within the zoomed stretch, so that zooming in on small peaks makes them larger. */
function visibleHeights(layers, zoom) {
  const within = (x) => !zoom || (x >= zoom[0] && x <= zoom[1]);
  return layers.flatMap(({ kind, x, y, y2 }) => {
    if (kind === "hlines" || kind === "vlines") return y;
    const floor = kind === "sticks" || kind === "bars" || kind === "fill" ? (y2?.filter((_, at) => within(x[at])) ?? [0]) : [];
    return y.filter((_, at) => within(x[at])).concat(floor);
  });
}

/** The arguments of `Plot.draw`. */
export function drawing(figure, zoom) {
  const of = (kind) => figure.layers.filter((layer) => layer.kind === kind);
  const traces = figure.layers.filter((layer) => layer.kind !== "text").map((layer) => (
    { name: plain(layer.label), showlegend: Boolean(layer.label), hovertemplate: HOVER, ...TRACES[layer.kind](layer) }));
  const showlegend = traces.some((trace) => trace.showlegend);
  const scaled = !figure.log_y && !figure.log_x && !figure.y_ticks.length && !of("image").length;
  const fitted = scaled && (zoom || !figure.y_range) ? padded(visibleHeights(figure.layers, zoom)) : undefined;
  const roomy = !figure.log_x && !of("image").length && !of("bars").length && (figure.size === "half" || of("sticks").length > 0);
  const across = figure.x_range ?? (roomy ? padded(figure.layers.flatMap((layer) => layer.x), 0.04, 0.04) : undefined);
  const layout = {
    showlegend, barmode: "overlay",
    xaxis: figureAxis(figure.x_label, across, figure.log_x, figure.x_ticks),
    yaxis: figureAxis(figure.y_label, fitted ?? figure.y_range, figure.log_y, figure.y_ticks),
    shapes: [
      ...of("vlines").flatMap(({ x, colour }) => x.map((at) => verticalRule(at, colour, "4px,3px"))),
      ...of("hlines").flatMap(({ y, colour }) => y.map((at) => horizontalRule(at, colour, "4px,3px"))),
    ],
  };
  const labels = of("text").flatMap(({ x, y, text, colour }) => text.map((each, at) => ({ x: x[at], y: y[at], text: each, colour })));
  return [traces, layout, labels.filter((label) => label.x !== null && label.y !== null)];
}
