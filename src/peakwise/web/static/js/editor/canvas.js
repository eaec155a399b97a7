// The chromatogram that is being edited, with its peaks shaded and their baselines drawn.
import { latest } from "../lib/dom.js";
import { outline } from "../plot/layers.js";
import { padded, Plot } from "../plot/plot.js";
import { axis, INK, MARK, SERIES, translucent } from "../plot/plotly.js";
import { unitTitle } from "../runs/chromatogram.js";

const HEIGHT_PX = 400;
const BASELINE = "#cf3a3a";

export function baselineAt(peak, time) {
  const share = (time - peak.start_min) / (peak.end_min - peak.start_min);
  return peak.baseline_start + share * (peak.baseline_end - peak.baseline_start);
}

export class Canvas {
  constructor(fetchTrace, signal) {
    Object.assign(this, { peaks: [], selected: null, plot: new Plot(HEIGHT_PX, signal) });
    this.refresh = latest(async () => {
      const [low, high] = this.plot.view.x ?? [];
      this.trace = await fetchTrace({ low, high });
      await this.draw();
    });
    this.plot.onview = this.refresh;
  }

  traceAt(time) {
    const { x, y } = this.trace;
    const after = x.findIndex((each) => each >= time);
    if (after <= 0) return after ? y.at(-1) : y[0];
    return y[after - 1] + ((time - x[after - 1]) / (x[after] - x[after - 1])) * (y[after] - y[after - 1]);
  }

  draw() {
    const { x, y, name, unit } = this.trace;
    const inView = this.peaks.filter((peak) => peak.end_min > x[0] && peak.start_min < x.at(-1));
    const others = inView.filter((peak) => peak !== this.selected);
    const levels = inView.flatMap((peak) => [Math.max(peak.start_min, x[0]), Math.min(peak.end_min, x.at(-1))].map((time) => baselineAt(peak, time)));
    const traces = [
      this.#shading(others.filter(({ number }) => number % 2), SERIES[0]),
      this.#shading(others.filter(({ number }) => !(number % 2)), SERIES[5]),
      this.#shading(inView.filter((peak) => peak === this.selected), MARK),
      { x, y, mode: "lines", line: { color: INK, width: 1.4 }, hoverinfo: "none" },
      this.#baselines(inView),
    ];
    const layout = { xaxis: axis("Time (min)", { range: [x[0], x.at(-1)] }), yaxis: axis(unitTitle(name, unit), { range: padded([...y, ...levels], 0.1, 0.1) }) };
    const labels = inView.map((peak) => ({ x: peak.rt_min, y: peak.top, text: peak.rt_min.toFixed(2) + (peak.manual ? " M" : ""), colour: peak.manual ? "#9a6206" : INK }));
    return this.plot.draw(traces, layout, labels);
  }

  #shading(peaks, colour) {
    const area = { x: [], y: [], y2: [] };
    const add = (time, top, bottom) => (area.x.push(time), area.y.push(top), area.y2.push(bottom));
    for (const peak of peaks) {
      add(peak.start_min, this.traceAt(peak.start_min), peak.baseline_start);
      this.trace.x.forEach((time, at) => time > peak.start_min && time < peak.end_min && add(time, this.trace.y[at], baselineAt(peak, time)));
      add(peak.end_min, this.traceAt(peak.end_min), peak.baseline_end);
      add(null, null, null);
    }
    return { ...outline(area), mode: "none", fill: "toself", fillcolor: translucent(colour, 0.22), hoverinfo: "skip" };
  }

  #baselines(peaks) {
    return {
      x: peaks.flatMap((peak) => [peak.start_min, peak.start_min, peak.end_min, peak.end_min, null]),
      y: peaks.flatMap((peak) => [this.traceAt(peak.start_min), peak.baseline_start, peak.baseline_end, this.traceAt(peak.end_min), null]),
      mode: "lines", line: { color: BASELINE, width: 1.1 }, hoverinfo: "skip",
    };
  }
}
