// One spectrum of a run: the one under the cursor, or one picked from a list.
import { get } from "../lib/api.js";
import { h, latest } from "../lib/dom.js";
import { card } from "../lib/widgets.js";
import { padded, Plot } from "../plot/plot.js";
import { axis, SERIES, sticks, translucent } from "../plot/plotly.js";
import { MARGIN, unitTitle } from "./chromatogram.js";

const LABELLED = 40;
const NEAR = 0.01; // of the width of the plot

export class Spectrum {
  /** `span` fixes the axis, so that it does not jump as the cursor moves. */
  constructor(run, detector, span, height, signal) {
    Object.assign(this, { run, detector, span, height });
    this.plot = new Plot(height, signal);
    this.refresh = latest(() => this.#load());
    this.caption = h(".small.muted.clip.plot-caption");
    this.element = card(detector === "ms" ? "Mass spectrum" : "UV spectrum", (this.actions = h(".row")), this.plot.element, this.caption);
  }

  /** `which` is {rt_min}, {index}, or {start_min, end_min} with any background's. */
  show(which, hint = "") {
    Object.assign(this, { which, hint, match: null });
    return this.refresh();
  }

  /** Draw a library's entry upside down beneath the spectrum. */
  mirror(match) {
    this.match = match;
    return this.refresh();
  }

  /** The channel under a click: the wavelength, or the tallest peak close by. */
  channelAt({ x }) {
    if (this.detector === "uv") return x.toFixed(1);
    const [low, high] = this.plot.frame().xRange;
    const near = this.peaks.filter((peak) => Math.abs(peak.x - x) < NEAR * (high - low));
    return near.length ? `m/z ${near[0].x.toFixed(4)}` : null;
  }

  async #load() {
    if (!this.which) return;
    const [low, high] = this.plot.view.x ?? [];
    const curve = await get(`runs/${this.run.item.id}/${"start_min" in this.which ? "mean-spectrum" : "spectrum"}`, { detector: this.detector, ...this.which, low, high });
    const { x, y } = curve;
    const { start_min: start, end_min: end, background_start_min: from, background_end_min: to } = this.which;
    const when = start < end ? `mean of ${start.toFixed(3)} to ${end.toFixed(3)} min` : curve.rt_min !== null && `${curve.rt_min.toFixed(3)} min`;
    const where = [when, from !== undefined && `less ${from.toFixed(3)} to ${to.toFixed(3)} min`, "index" in this.which && curve.name, this.hint];
    this.caption.textContent = where.filter(Boolean).join(" · ");
    const shown = (at) => low === undefined || (x[at] >= low && x[at] <= high);
    const isTop = (at) => curve.sticks || (y[at] > y[at - 1] && y[at] >= y[at + 1]);
    this.peaks = x.map((value, at) => ({ x: value, y: y[at] })).filter((peak, at) => peak.y > 0 && shown(at) && isTop(at)).sort((a, b) => b.y - a.y);
    const mass = this.detector === "ms";
    const wash = !mass && { fill: "tozeroy", fillcolor: translucent(SERIES[0], 0.08) };
    const trace = { ...(curve.sticks ? sticks(x, y) : { x, y }), ...wash, mode: "lines", line: { color: SERIES[0], width: 1.4 }, hovertemplate: "%{x:.7~g}, %{y:.4~g}<extra></extra>" };
    const decimals = this.run.unit_mass ? 1 : 4;
    const strong = this.peaks.slice(0, mass ? LABELLED : 3).filter((peak) => peak.y > this.peaks[0].y / 12);
    const factor = this.match && -(this.peaks[0]?.y ?? 1) / Math.max(...this.match.intensity);
    const entry = this.match?.intensity.map((height) => factor * height) ?? [];
    const below = this.match ? [{ ...trace, ...sticks(this.match.mz, entry), line: { color: SERIES[1], width: 1.4 } }] : [];
    await this.plot.draw([trace, ...below], {
      margin: MARGIN,
      xaxis: axis(mass ? "m/z" : "Wavelength (nm)", { range: "index" in this.which ? padded(x, 0.03, 0.03) : this.span }),
      yaxis: axis(mass ? "Intensity" : (this.height ? unitTitle("Absorbance", curve.unit) : curve.unit), { range: padded([0, ...entry, ...y.filter((_, at) => shown(at))], 0.16, 0) }),
    }, strong.map((peak) => ({ ...peak, alone: true, text: String(+peak.x.toFixed(mass ? decimals : 0)) })));
  }
}
