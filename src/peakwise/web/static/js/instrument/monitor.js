// Follows the instrument: the live trace, the pressure and the queue.
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { callout, card, link, listTable, select } from "../lib/widgets.js";
import { capital } from "../lib/words.js";
import { padded, Plot } from "../plot/plot.js";
import { axis, horizontalRule, SERIES } from "../plot/plotly.js";
import { announceChange } from "../project.js";
import { route } from "../router.js";
import { gradientAxis, gradientTrace } from "./gradient.js";

const RUNNING_POLL_MS = 400;
const IDLE_POLL_MS = 3000;
const MIN_SPAN_MAU = 2; // so that an empty baseline looks flat
const MARGIN = { l: 76, r: 64, t: 8, b: 40 };
const TONES = { equilibrating: "accent", running: "accent", done: "good", stopped: "warning", failed: "warning" };

export class Monitor {
  /** `onstate` hears of every state that is shown. */
  constructor(signal, onstate) {
    Object.assign(this, { signal, onstate, drawn: {} });
    [this.trace, this.pressure] = [new Plot(280, signal), new Plot(130, signal)];
    [this.messages, this.readout, this.chooser, this.outcome, this.queue] = [h(".stack"), h("span.small.muted", { role: "status" }), h("span"), h("span"), h("div")];
    this.live = card("Live trace", [this.readout, this.chooser], this.trace.element, this.pressure.element);
    this.cards = h(".stack", this.live, card("Queue", this.outcome, this.queue));
    this.element = h(".stack", this.messages, this.cards);
    signal.addEventListener("abort", () => clearTimeout(this.timer));
  }

  /** Ask now, and go on asking until the screen is left. */
  async follow() {
    try {
      this.show(await get("acquisition", { wavelength_nm: this.wavelength }));
    } catch (error) {
      this.#ifChanged("messages", error.message, () => fill(this.messages, callout("bad", [error.message])));
      this.#askAgain(IDLE_POLL_MS);
    }
  }

  show(state) {
    if (this.signal.aborted) return;
    this.#askAgain(state.running ? RUNNING_POLL_MS : IDLE_POLL_MS);
    const { failures, notes, queue, result, live, wavelengths_nm: wavelengths } = state;
    this.cards.hidden = !queue.length;
    this.element.hidden = !queue.length && !notes.length;
    this.onstate(state);
    this.#ifChanged("messages", [failures, notes], () => fill(this.messages, callout("bad", failures.map(capital)), callout("", notes)));
    this.#ifChanged("queue", queue, () => fill(this.queue, queueTable(queue)));
    this.#ifChanged("result", result, () => fill(this.outcome, result && link("Open the result", route(`result/${result}`), { look: "primary.compact" })));
    this.#ifChanged("items", [queue.map((row) => row.run), result, notes], announceChange);
    this.#ifChanged("chooser", wavelengths, () => fill(this.chooser, wavelengths.length > 1 && this.#wavelengthChooser(wavelengths)));
    this.readout.textContent = readout(state);
    if (live) this.#ifChanged("live", live, () => this.#draw(live, state.max_pressure_bar, state.settings.gradient ?? []));
  }

  #askAgain(milliseconds) {
    clearTimeout(this.timer);
    if (!this.signal.aborted) this.timer = setTimeout(() => this.follow(), milliseconds);
  }

  /** Redrawing what has not changed would take a link from under the pointer. */
  #ifChanged(name, value, draw) {
    const text = JSON.stringify(value);
    if (this.drawn[name] !== text) draw();
    this.drawn[name] = text;
  }

  #wavelengthChooser(wavelengths) {
    if (!wavelengths.includes(this.wavelength)) this.wavelength = wavelengths[0];
    const choose = (value) => ((this.wavelength = Number(value)), this.follow());
    return select("Wavelength", wavelengths.map((nm) => [String(nm), `${nm} nm`]), String(this.wavelength), choose);
  }

  #draw(live, limit, gradient) {
    const line = (y, colour) => [{ x: live.time_min, y, mode: "lines", line: { color: colour, width: 1.4 }, hovertemplate: "%{x:.2f} min, %{y:.4~g}<extra></extra>" }];
    const xaxis = (title) => axis(title, { range: [0, live.end_min || 1] });
    const range = padded([...live.absorbance_mau, (live.absorbance_mau[0] ?? 0) + MIN_SPAN_MAU], 0.05);
    const programme = { ...gradientTrace(live.status === "equilibrating" ? gradient.slice(0, 1) : gradient, live.end_min), yaxis: "y2" };
    const yaxis2 = gradientAxis({ overlaying: "y", tickmode: "linear", dtick: 25, side: "right", showgrid: false, fixedrange: true });
    this.trace.draw([...line(live.absorbance_mau, SERIES[0]), programme], { margin: { ...MARGIN, b: 24 }, yaxis2, xaxis: xaxis(""), yaxis: axis(`${live.wavelength_nm} nm (mAU)`, { range }) });
    const yaxis = axis("Pressure (bar)", { range: padded([0, limit, ...live.pressure_bar], 0.1, 0) });
    this.pressure.draw(line(live.pressure_bar, SERIES[2]), { margin: MARGIN, xaxis: xaxis("Time (min)"), yaxis, shapes: [horizontalRule(limit, "#cf3a3a")] });
  }
}

function readout({ running, stopping, live, driver }) {
  if (stopping) return "Stopping";
  if (!live) return running ? "Starting" : "";
  const name = `${live.sample}${driver === "virtual" ? " (simulated)" : ""}`;
  if (!running || !live.time_min.length) return name;
  return `${name}: ${live.status}, ${live.time_min.at(-1).toFixed(1)} of ${live.end_min} min, ${live.pressure_bar.at(-1).toFixed(0)} bar`;
}

function queueTable(queue) {
  return listTable(["Vial", "Sample", "Volume (µL)", "Status", "Found"], queue.map((row) => [
    row.vial,
    h("td", row.run ? h("a", { href: route("runs", { run: row.run }) }, row.sample) : row.sample, " ", row.standard && h("span.badge", "standard")),
    String(row.volume_ul),
    h(`span.badge.${TONES[row.status] ?? ""}`, row.status),
    h("td", { style: { whiteSpace: "normal" } }, row.found),
  ]));
}
