// What the pointer takes hold of: the selected peak's limits and baseline.
// A drag only previews; when it ends, `onedit` gets the edit for the server to make.
import { fill, svg } from "../lib/dom.js";
import { baselineAt, baselineTimes } from "./canvas.js";

const MIN_DRAG_PX = 3;
const SNAP_PX = 5;

export class Handles {
  constructor(canvas, onedit) {
    Object.assign(this, { canvas, onedit, locked: false, element: svg("svg", { class: "handles" }) });
    canvas.plot.element.append(this.element);
    canvas.plot.ondrawn = () => this.draw();
  }

  draw(peak = this.canvas.selected) {
    if (!this.canvas.plot.element.dataset.drawn) return;
    this.frame = this.canvas.plot.frame();
    const { box } = this.frame;
    const outer = this.canvas.plot.element.getBoundingClientRect();
    Object.assign(this.element.style, { left: `${box.left - outer.left}px`, top: `${box.top - outer.top}px`, width: `${box.width}px`, height: `${box.height}px` });
    fill(this.element, peak && !this.locked && this.#peakParts(peak));
  }

  #peakParts(peak) {
    const { box, left, top } = this.frame;
    const [from, to] = [Math.max(peak.start_min, Math.min(...this.frame.xRange)), Math.min(peak.end_min, Math.max(...this.frame.xRange))];
    if (from >= to) return [];
    const points = baselineTimes(peak, from, to).map((time) => [left(time), top(baselineAt(peak, time))]);
    const line = { points: points.join(" "), fill: "none" };
    const visible = (y) => y >= 0 && y <= box.height;
    const sides = ["start", "end"].map((side) => ({ side, x: left(peak[`${side}_min`]), y: top(peak[`baseline_${side}`]) })).filter(({ x }) => x >= -1 && x <= box.width + 1);
    return [
      sides.map(({ side, x }) => [
        svg("line", { class: "limit-line", x1: x, x2: x, y1: 0, y2: box.height }),
        this.#draggable("line", { class: "limit", x1: x, x2: x, y1: 0, y2: box.height }, (at) => this.#limit(peak, side, at)),
        this.#draggable("rect", { class: `grip ${side}`, x: x - 4, y: 0, width: 8, height: 18, rx: 3 }, (at) => this.#limit(peak, side, at)),
      ]),
      points.every(([, y]) => visible(y)) && [
        svg("polyline", { class: "base-line", ...line }),
        this.#draggable("polyline", { class: "base", ...line }, (at, origin) => this.#shift(peak, at.y - origin.y)),
      ],
      sides.filter(({ y }) => visible(y)).map(({ side, x, y }) => this.#draggable("circle", { class: `knob ${side}`, cx: x, cy: y, r: 5.5 }, (at) => this.#knob(peak, side, at))),
    ];
  }

  #limit(peak, side, { x }) {
    const shared = this.canvas.peaks.some((other) => other[side === "start" ? "end_min" : "start_min"] === peak[`${side}_min`]);
    this.draw({ ...peak, [`${side}_min`]: x, [`baseline_${side}`]: shared && peak.kind !== "valley" ? baselineAt(peak, x) : this.canvas.traceAt(x) });
    return { action: "limit", peak: peak.number, side, time_min: x };
  }

  /** Close to the trace, the end of the baseline snaps to it. */
  #knob(peak, side, { x, y }) {
    const trace = this.canvas.traceAt(x);
    const level = Math.abs(this.frame.top(trace) - this.frame.top(y)) < SNAP_PX ? trace : y;
    this.draw({ ...peak, [`${side}_min`]: x, [`baseline_${side}`]: level });
    return { action: "limit", peak: peak.number, side, time_min: x, level };
  }

  #shift(peak, offset) {
    this.draw({ ...peak, baseline_start: peak.baseline_start + offset, baseline_end: peak.baseline_end + offset });
    return { action: "shift", peak: peak.number, offset };
  }

  /** `preview(at, origin)` draws the drag so far, and gives the edit that would make it so. */
  #draggable(tag, attributes, preview) {
    const part = svg(tag, attributes);
    part.addEventListener("pointerdown", (down) => {
      if (down.button) return;
      down.preventDefault();
      const { at } = this.canvas.plot.frame();
      const drag = new AbortController();
      let edit = null;
      const listen = (name, listener) => addEventListener(name, listener, { signal: drag.signal });
      listen("pointermove", (move) => {
        if (edit || Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) >= MIN_DRAG_PX) edit = preview(at(move), at(down));
      });
      listen("pointerup", () => (drag.abort(), edit && this.onedit(edit)));
      listen("keydown", (key) => key.key === "Escape" && (drag.abort(), this.draw()));
    });
    return part;
  }
}
