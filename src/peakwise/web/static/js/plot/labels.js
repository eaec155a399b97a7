// Labels above peaks. They are plain elements over the plot, placed from the highest down while there is room.
// A label that is `alone` wants no other above it, as on the sticks of a spectrum.
import { fill, h } from "../lib/dom.js";

const CHARACTER_PX = 6.2;
const LINE_PX = 13;
const MAX_LABELS = 1500;

export function placeLabels(plot, labels) {
  plot.labels ??= plot.element.appendChild(h(".plot-labels"));
  const { box, left, top } = plot.frame();
  const outer = plot.element.getBoundingClientRect();
  const placed = [];
  for (const label of [...labels].sort((a, b) => Math.abs(b.y) - Math.abs(a.y))) {
    const [x, y, half] = [left(label.x), top(label.y), (label.text.length * CHARACTER_PX) / 2 + 2];
    const visible = x >= 0 && x <= box.width && y >= 0 && y <= box.height + 1;
    const covers = (other) => Math.abs(x - other.x) < half + other.half && (label.alone || Math.abs(y - other.y) < LINE_PX);
    if (visible && !placed.some(covers) && placed.push({ x, y, half, label }) === MAX_LABELS) break;
  }
  fill(plot.labels, placed.map(({ x, y, half, label }) => {
    const across = Math.min(x + box.left - outer.left, outer.width - half);
    return h("span", { style: { left: `${across}px`, top: `${y + box.top - outer.top}px`, color: label.colour } }, label.text);
  }));
}
