// The gradient, drawn from the points of a method.
import { axis, SERIES, translucent } from "../plot/plotly.js";

const FINAL_HOLD_MIN = 2;
const COLOUR = SERIES[4];

/** The last composition is held to the end of the run. A point that is still being typed is left out. */
export function gradientTrace(points, end) {
  const known = points.filter(({ time_min, b_pct }) => Number.isFinite(time_min) && Number.isFinite(b_pct));
  const last = known.at(-1);
  const held = last ? [...known, { ...last, time_min: Math.max(last.time_min, Number(end) || last.time_min + FINAL_HOLD_MIN) }] : [];
  return {
    x: held.map(({ time_min }) => time_min), y: held.map(({ b_pct }) => b_pct), mode: "lines", line: { color: COLOUR, width: 1.6 },
    fill: "tozeroy", fillcolor: translucent(COLOUR, 0.07), hovertemplate: "%{x:.2f} min, %{y:.4~g}% B<extra></extra>",
  };
}

export const gradientAxis = (extra) => axis("Solvent B (%)", { range: [0, 102], ...extra });
