// The chromatogram of the open run, with any ticked runs laid over it.
import { get } from "../lib/api.js";
import { askText } from "../lib/dialogs.js";
import { fill, h, latest } from "../lib/dom.js";
import { card, segments, select } from "../lib/widgets.js";
import { padded, Plot } from "../plot/plot.js";
import { axis, plain, SERIES } from "../plot/plotly.js";

export const MAX_OVERLAID = 12;
// Fixed, so that the time axes of the chromatogram and the map line up.
export const MARGIN = { l: 76, r: 16, t: 8, b: 40 };
const HINT = "Drag to zoom · shift-drag to pan · double-click for all";
const OTHER = "\0other";
const LONGEST_TITLE = 16; // characters that fit beside a low plot
const STACK_STEP = 0.5;

export function unitTitle(name, unit) {
  return unit ? `${name} (${unit})` : name;
}

export class Chromatogram {
  constructor(run, overlaid, height, signal) {
    Object.assign(this, { run, channel: run.channels[0], mode: "overlaid", runs: [run.item, ...overlaid] });
    this.plot = new Plot(height, signal);
    this.refresh = latest(() => this.#load());
    this.chooser = h("span");
    this.remark = h(".card-foot", { hidden: true });
    const modes = [["overlaid", "Overlaid"], ["scaled", "Same height"], ["stacked", "Stacked"]];
    const arrange = overlaid.length > 0 && segments(modes, this.mode, (mode) => ((this.mode = mode), this.#rescale()));
    this.element = card("Chromatogram", [arrange || h("span.small.muted", HINT), this.chooser], this.plot.element, this.remark);
    this.#drawChooser();
  }

  /** Show a channel by any name that the server understands. A refusal leaves the present one. */
  async choose(channel) {
    this.channel = (await get(`runs/${this.run.item.id}/trace`, { channel, pixels: 16 })).name;
    this.#drawChooser();
    await this.#rescale();
  }

  #rescale() {
    this.plot.view.y = null;
    return this.refresh();
  }

  #drawChooser() {
    const names = [...new Set([...this.run.channels, this.channel])];
    const other = () => askText("Another channel", "A wavelength (254), a band (210-300) or an ion (m/z 284)", "", (text) => this.choose(text), "Show");
    const choices = [...names.map((name) => [name, name]), ...(this.run.maps.length ? [[OTHER, "Another…"]] : [])];
    const onchange = (value) => (value === OTHER ? (this.#drawChooser(), other()) : this.choose(value));
    fill(this.chooser, choices.length > 1 && select("Channel", choices, this.channel, onchange));
  }

  async #load() {
    const [low, high] = this.plot.view.x ?? [];
    const alone = this.run.channels.length === 1 && this.channel === this.run.channels[0];
    const query = { channel: alone ? null : this.channel, low, high };
    const answers = await Promise.allSettled(this.runs.map(({ id }) => get(`runs/${id}/trace`, query)));
    if (answers[0].reason) throw answers[0].reason;
    const lacking = this.runs.filter((_, at) => answers[at].reason).map(({ name }) => name);
    Object.assign(this.remark, { hidden: !lacking.length, textContent: `Not shown, for want of this channel: ${lacking.join(", ")}` });
    const traces = answers.flatMap(({ value }, at) => (value ? [this.#trace(value, at)] : []));
    const { name, unit } = answers[0].value;
    const title = this.mode === "overlaid" ? unitTitle(name.length > LONGEST_TITLE ? "Signal" : name, unit) : "Share of the highest";
    const xaxis = axis("Time (min)", { range: this.run.maps[0] && this.runs.length === 1 ? this.run.maps[0].time_min : undefined });
    const yaxis = axis(title, { range: padded(traces.flatMap((trace) => trace.y), 0.05) });
    await this.plot.draw(traces, { margin: MARGIN, xaxis, yaxis, showlegend: traces.length > 1 });
  }

  #trace({ x, y }, place) {
    const [low, high] = padded(y, 0, 0);
    const lift = this.mode === "stacked" ? -STACK_STEP * place : 0;
    return {
      x, y: this.mode === "overlaid" ? y : y.map((value) => (value - low) / (high - low) + lift),
      mode: "lines", name: plain(this.runs[place].name), hovertemplate: "%{x:.3f} min, %{y:.5~g}<extra></extra>",
      line: { color: SERIES[place % SERIES.length], width: 1.4, dash: place < SERIES.length ? "solid" : "4px,2px" },
    };
  }
}
