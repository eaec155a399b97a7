// One figure of a result. It is fetched when it comes into view, and again on zoom if the server thinned it.
import { h, latest } from "../lib/dom.js";
import { drawing } from "../plot/layers.js";
import { Plot } from "../plot/plot.js";
import { INK, verticalRule } from "../plot/plotly.js";

const HEIGHT_PX = { wide: 300, half: 280 };
const TICK_PX = 24;
const RING_PX = 8;

export class FigureCard {
  /** `fetchFigure(query)` gives the figure; `onrow(index)` hears of a click near a row's mark. */
  constructor(head, fetchFigure, onrow, signal) {
    Object.assign(this, { fetchFigure, row: null });
    this.plot = new Plot(HEIGHT_PX[head.size], signal);
    this.refresh = latest(() => this.#draw());
    this.plot.onview = this.refresh;
    this.plot.onpick = (at) => this.figure.marks.length && onrow(this.#nearest(at).row);
    this.element = h(`figure.card.${head.size}`,
      h(".card-head", h("h2.grow", head.title)), this.plot.element, head.caption && h("figcaption", head.caption));
    const watcher = new IntersectionObserver((seen) => seen.at(-1).isIntersecting && (watcher.disconnect(), this.refresh()), { rootMargin: "200px" });
    watcher.observe(this.element);
    signal.addEventListener("abort", () => watcher.disconnect());
  }

  /** Mark a row of the main table, or none. */
  highlight(row) {
    this.row = row;
    if (this.figure) this.plot.mark(this.#shapes());
  }

  async #draw() {
    const zoom = this.plot.view.x;
    if (!this.figure || this.figure.thinned) {
      const [low, high] = zoom?.map((end) => (this.figure.log_x ? 10 ** end : end)) ?? [];
      this.figure = await this.fetchFigure({ low, high });
    }
    this.plot.element.style.minHeight = `${this.figure.y_ticks.length * TICK_PX + 70}px`;
    this.plot.area.style.minHeight = this.plot.element.style.minHeight;
    this.plot.marks = this.#shapes();
    await this.plot.draw(...drawing(this.figure, zoom));
  }

  #shapes() {
    const mark = this.figure.marks.find(({ row }) => row === this.row);
    if (!mark) return [];
    if (mark.y === null) return [verticalRule(mark.x)];
    const box = { x0: -RING_PX, x1: RING_PX, y0: -RING_PX, y1: RING_PX, xsizemode: "pixel", ysizemode: "pixel" };
    return [{ type: "circle", xanchor: mark.x, yanchor: mark.y, ...box, line: { color: INK, width: 1.6 } }];
  }

  #nearest(at) {
    const { left, top } = this.plot.frame();
    const distance = ({ x, y }) => Math.hypot(left(x) - left(at.x), y === null ? 0 : top(y) - top(at.y));
    return this.figure.marks.reduce((best, mark) => (distance(mark) < distance(best) ? mark : best));
  }
}
