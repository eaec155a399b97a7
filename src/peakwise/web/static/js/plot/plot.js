// One plot. Drag to zoom, shift-drag to pan, ctrl-wheel to zoom in time, double-click for the whole.
import { h, latest } from "../lib/dom.js";
import { button } from "../lib/widgets.js";
import { placeLabels } from "./labels.js";
import { baseLayout, CONFIG, loadPlotly } from "./plotly.js";

const CLICK_SLOP_PX = 4;
const WHEEL_STEP = 1.25;

export class Plot {
  /** `view` is the zoom, {x, y} with a range or null each. Set `onview`, `onpick`, `onpoint` and `ondrawn` to listen. With no `height`, the page's style sets it. */
  constructor(height, signal) {
    this.view = { x: null, y: null };
    this.area = h(".plot-area");
    this.reset = button("Show all", () => this.zoomTo({ x: null, y: null }), { look: "compact.plot-reset", hidden: true });
    this.element = h(".plot", { style: { height: height ? `${height}px` : "" } }, this.area, this.reset);
    this.paint = latest(() => this.#paint());
    this.watcher = new ResizeObserver(() => (this.area.clientWidth !== this.width || this.area.clientHeight !== this.height) && this.paint());
    this.watcher.observe(this.area);
    signal.addEventListener("abort", () => this.destroy());
    this.#listen();
  }

  /** `labels` are {x, y, text, colour}; those that would cover a higher one are left out until there is room. */
  draw(traces, layout, labels = []) {
    // The server has thinned the points already; thinning them again turns round peaks into triangles.
    traces = traces.map((trace) => (trace.line ? { ...trace, line: { simplify: false, ...trace.line } } : trace));
    this.content = { traces, layout, labels, whole: {}, number: (this.content?.number ?? 0) + 1 };
    return this.paint();
  }

  /** Shapes, such as a cursor, that are drawn over the content and change more often. */
  mark(shapes) {
    this.marks = shapes;
    return this.paint();
  }

  /** A line at `x` that follows the pointer without redrawing the plot. */
  cursor(x, pinned = false) {
    this.line ??= this.element.appendChild(h(".plot-cursor"));
    this.cursorAt = [x, pinned];
    if (!this.element.dataset.drawn || !this.content) return;
    const { box, left } = this.frame();
    const outer = this.element.getBoundingClientRect();
    this.line.hidden = x === null || left(x) < 0 || left(x) > box.width;
    this.line.classList.toggle("pinned", pinned);
    Object.assign(this.line.style, { left: `${box.left - outer.left + left(x)}px`, top: `${box.top - outer.top}px`, height: `${box.height}px` });
  }

  /** Until called with null, dragging across the plot gives `onsweep` a stretch of x, and does not zoom. */
  sweeping(onsweep) {
    this.onsweep = onsweep;
    this.element.classList.toggle("sweeping", Boolean(onsweep));
  }

  zoomTo(view, { quietly = false } = {}) {
    this.view = { ...this.view, ...view };
    this.paint();
    if (!quietly) this.onview?.(this.view);
  }

  /** The area inside the axes, and conversions between data and pixels measured from its corner. */
  frame() {
    const box = this.area.querySelector(".nsewdrag").getBoundingClientRect();
    const { x, y } = this.axes;
    const [across, up] = [scale(x, 0, box.width), scale(y, box.height, 0)];
    const at = (event) => ({ x: across.value(event.clientX - box.left), y: up.value(event.clientY - box.top) });
    return { box, at, left: across.pixel, top: up.pixel, xRange: x.range, yRange: y.range };
  }

  destroy() {
    this.watcher.disconnect();
    this.content = null;
    window.Plotly?.purge(this.area);
  }

  async #paint() {
    const Plotly = await loadPlotly();
    if (!this.content || !this.area.clientWidth) return;
    const { content } = this;
    const { traces, layout, labels } = content;
    const { x, y } = this.view;
    const first = !this.area.layout;
    [this.width, this.height] = [this.area.clientWidth, this.area.clientHeight];
    await Plotly.react(this.area, traces, {
      ...baseLayout(), ...layout, datarevision: content.number, width: this.width, height: this.height,
      xaxis: ranged(layout.xaxis, x ?? content.whole.x), yaxis: ranged(layout.yaxis, y ?? content.whole.y),
      shapes: [...(layout.shapes ?? []), ...(this.marks ?? [])],
    }, CONFIG);
    if (!this.content || !this.area.isConnected) return;
    if (first) this.area.on("plotly_relayout", (change) => this.#zoomed(change));
    // Plotly works out an automatic range only for new data, so the range is kept and given back to it.
    const known = (name) => ({ type: layout[`${name}axis`].type, range: [...(this.area.layout[`${name}axis`].range ?? this.axes?.[name].range ?? [0, 1])] });
    this.axes = { x: known("x"), y: known("y") };
    if (!x) content.whole.x = this.axes.x.range;
    if (!y) content.whole.y = this.axes.y.range;
    this.reset.hidden = !this.view.x && !this.view.y;
    placeLabels(this, labels);
    this.element.dataset.drawn = "true";
    if (this.cursorAt) this.cursor(...this.cursorAt);
    this.ondrawn?.();
  }

  #zoomed(change) {
    const moved = (name) => Object.keys(change).some((key) => key.startsWith(`${name}axis.range`));
    const view = Object.fromEntries(["x", "y"].filter(moved).map((name) => [name, [...this.area.layout[`${name}axis`].range]]));
    if (Object.keys(view).length) this.zoomTo(view);
  }

  #listen() {
    const inside = (event) => this.axes && event.target.classList.contains("nsewdrag");
    this.area.addEventListener("pointermove", (event) => inside(event) && !event.buttons && this.onpoint?.(this.frame().at(event)));
    this.area.addEventListener("wheel", (event) => inside(event) && event.ctrlKey && this.#wheeled(event), { passive: false });
    this.area.addEventListener("pointerdown", (down) => this.onsweep && inside(down) && !down.button && !down.shiftKey && this.#sweep(down), { capture: true });
    // Plotly covers the page while a button is down, so the release is heard on the window.
    this.area.addEventListener("pointerdown", (down) => {
      if (inside(down) && down.button === 0 && !down.defaultPrevented) addEventListener("mouseup", (up) => this.#released(down, up), { once: true, capture: true });
    });
  }

  /** Cancelling the pointer's event keeps the mouse's own from plotly. */
  #sweep(down) {
    down.preventDefault();
    const { box, at } = this.frame();
    const outer = this.element.getBoundingClientRect();
    const band = this.element.appendChild(h(".plot-sweep", { style: { top: `${box.top - outer.top}px`, height: `${box.height}px` } }));
    const drag = new AbortController();
    const within = ({ clientX }) => Math.min(box.right, Math.max(box.left, clientX));
    addEventListener("pointermove", (move) => {
      Object.assign(band.style, { left: `${Math.min(down.clientX, within(move)) - outer.left}px`, width: `${Math.abs(within(move) - down.clientX)}px` });
    }, { signal: drag.signal });
    addEventListener("pointerup", (up) => {
      drag.abort(), band.remove();
      if (Math.abs(up.clientX - down.clientX) <= CLICK_SLOP_PX) return this.onpick?.(at(up), up);
      this.onsweep([at(down).x, at({ clientX: within(up), clientY: 0 }).x].sort((a, b) => a - b), up);
    }, { signal: drag.signal });
  }

  #released(down, up) {
    if (!this.content || Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > CLICK_SLOP_PX) return;
    if (up.detail === 2) this.zoomTo({ x: null, y: null });
    else this.onpick?.(this.frame().at(up), up);
  }

  #wheeled(event) {
    event.preventDefault();
    const { box, xRange: [low, high] } = this.frame();
    const centre = low + ((event.clientX - box.left) / box.width) * (high - low);
    const factor = event.deltaY > 0 ? WHEEL_STEP : 1 / WHEEL_STEP;
    this.zoomTo({ x: [low, high].map((end) => centre + (end - centre) * factor) });
  }
}

function ranged(axis, zoom) {
  const range = zoom ?? axis.range;
  return { ...axis, range: range ? [...range] : undefined, autorange: !range };
}

function scale({ range: [low, high], type }, from, to) {
  const [forth, back] = type === "log" ? [Math.log10, (power) => 10 ** power] : [Number, Number];
  return {
    pixel: (value) => from + ((forth(value) - low) / (high - low)) * (to - from),
    value: (pixel) => back(low + ((pixel - from) / (to - from)) * (high - low)),
  };
}

/** The range of `values` with room above for labels. */
export function padded(values, above = 0.1, below = 0.04) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return undefined;
  const span = high - low || Math.abs(high) || 1;
  return [low - below * span, high + above * span];
}
