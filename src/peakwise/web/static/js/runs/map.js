// Intensity over time and m/z or wavelength. The server draws it afresh for each zoom.
import { get } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { card } from "../lib/widgets.js";
import { count } from "../lib/words.js";
import { Plot } from "../plot/plot.js";
import { axis, MARK } from "../plot/plotly.js";
import { route } from "../router.js";
import { MARGIN } from "./chromatogram.js";

const RAMP = [[244, 249, 253], [186, 219, 238], [92, 168, 211], [33, 106, 175], [16, 47, 106], [10, 14, 44]];
const ROW_PX = 2; // a centroid one pixel high would be hard to see
const CLICK_PX = 5;

const PALETTE = Array.from({ length: 256 }, (_, level) => {
  const place = ((level - 1) / 254.01) * (RAMP.length - 1);
  const [from, to] = [RAMP[Math.floor(place)], RAMP[Math.floor(place) + 1]];
  return level ? [...from.map((value, at) => value + (to[at] - value) * (place % 1)), 255] : [0, 0, 0, 0];
});

function picture({ levels, width, height }) {
  const bytes = atob(levels);
  const pixels = new ImageData(width, height);
  for (let at = 0; at < bytes.length; at++) {
    const flipped = (height - 1 - Math.floor(at / width)) * width + (at % width);
    pixels.data.set(PALETTE[bytes.charCodeAt(at)], 4 * flipped);
  }
  const canvas = h("canvas", { width, height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}

export class RunMap {
  constructor(run, extent, height, signal) {
    Object.assign(this, { run, extent, height, marked: true });
    this.plot = new Plot(height, signal);
    this.refresh = latest(() => this.#load());
    this.key = h(".row.small.muted");
    this.element = card(extent.detector === "ms" ? "Ion map" : "Wavelength map", this.key, this.plot.element);
  }

  /** The channel under a click: the wavelength, or the strongest ion close by. */
  async channelAt({ x, y }) {
    if (this.extent.detector === "uv") return y.toFixed(1);
    const { box, xRange, yRange } = this.plot.frame();
    const [across, up] = [((xRange[1] - xRange[0]) * CLICK_PX) / box.width, ((yRange[1] - yRange[0]) * CLICK_PX) / box.height];
    const mz = await get(`runs/${this.run.item.id}/ion`, { low: x - across, high: x + across, bottom: y - up, top: y + up });
    return mz && `m/z ${mz.toFixed(4)}`;
  }

  async #load() {
    const { detector, time_min: times, axis: span } = this.extent;
    const [[low, high], [bottom, top]] = [this.plot.view.x ?? times, this.plot.view.y ?? span];
    const width = Math.min(2400, Math.max(600, this.plot.area.clientWidth - MARGIN.l - MARGIN.r));
    const height = Math.round((this.height - MARGIN.t - MARGIN.b) / (detector === "ms" ? ROW_PX : 1));
    const image = await get(`runs/${this.run.item.id}/map`, { detector, low, high, bottom, top, width, height });
    const placed = { xref: "x", yref: "y", x: low, y: top, sizex: high - low, sizey: top - bottom, sizing: "stretch", layer: "below" };
    this.#drawKey(image);
    await this.plot.draw([this.#components(this.marked ? image.components : [], top - (top - bottom) * 0.03)], {
      margin: MARGIN, images: [{ source: picture(image), ...placed }],
      xaxis: axis("Time (min)", { range: times, showgrid: false }),
      yaxis: axis(detector === "ms" ? "m/z" : "Wavelength (nm)", { range: span, showgrid: false }),
    });
  }

  /** A component without an m/z is marked along the top. */
  #components(components, top) {
    const ions = components.some(({ mz }) => mz !== null);
    return {
      x: components.map((each) => each.rt_min), y: components.map((each) => each.mz ?? top), mode: "markers",
      marker: { symbol: ions ? "circle-open" : "triangle-down", size: components.length > 300 ? 5 : 8, color: MARK, line: { width: ions ? 1.1 : 0 } },
      hovertemplate: `${ions ? "m/z %{y:.4f} at " : ""}%{x:.3f} min<extra></extra>`,
    };
  }

  #drawKey({ lowest, highest, components, result }) {
    const short = (value) => (value >= 1e5 ? value.toExponential(1).replace("e+", "e") : String(+value.toPrecision(2)));
    const background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
    const onchange = (event) => ((this.marked = event.target.checked), this.refresh());
    fill(this.key,
      result && [
        h("label.row", h("input", { type: "checkbox", checked: this.marked, onchange }), "Mark"),
        h("a", { href: route(`result/${result}`) }, count(components.length, components.some(({ mz }) => mz !== null) ? "ion" : "peak")),
        h("span.divider"),
      ],
      short(lowest), h("span.ramp", { style: { background } }), `${short(highest)}, log scale`);
  }
}
