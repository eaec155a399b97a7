// Manual integration. Every edit is stored before it is shown, so there is nothing to save.
import { Canvas } from "../editor/canvas.js";
import { Handles } from "../editor/handles.js";
import { get, post } from "../lib/api.js";
import { confirmed, toast } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { button, card, link, menu, pageHead, segments, select } from "../lib/widgets.js";
import { baseName, capital } from "../lib/words.js";
import { exportMenus } from "../results/exports.js";
import { DataTable } from "../results/table.js";
import { go, route } from "../router.js";

const CONFLICT = 409;
const TOOLS = [["select", "Select", "pointer"], ["add", "Add a peak", "plus"], ["split", "Split", "split"]];
const HINTS = {
  select: "Click a peak, then drag its limits, its baseline or either end of that. Drag elsewhere to zoom; double-click to see all.",
  add: "Drag from where the new peak starts to where it ends. Inside another peak, it is skimmed off that one.",
  split: "Click where the perpendicular is to fall.",
};
const BASELINES = [
  ["perpendicular", "Perpendicular drop", "Fused peaks share one baseline"],
  ["valley", "Valley to valley", "The baseline meets the trace at every limit"],
  ["skim", "Tangent skim", "This peak rides on its taller neighbour"],
];

export default async function editScreen({ argument, query, signal }) {
  const result = await get(`results/${Number(argument)}`);
  const runs = Object.entries(result.editable);
  if (!runs.length) throw new Error("Only an integration can be edited.");
  const editor = new Editor(result, Number(query.get("run")) || runs[0][1], signal);
  await editor.start(Number(query.get("peak")));
  const another = runs.length > 1 && select("File", runs.map(([file, id]) => [id, baseName(file)]), editor.run, (run) => go(route(`edit/${result.item.id}`, { run })));
  const head = pageHead(`Edit peaks: ${baseName(editor.state.file)}`, "Each edit is saved at once, and marked as manual. The automatic result is kept.",
    another, exportMenus({ ...result.item, revision: null }, () => result.tables[0].name), link("Done", route(`result/${result.item.id}`), { icon: "check", look: "primary" }));
  return h(".page", head, editor.elements);
}

class Editor {
  constructor({ item, tables }, run, signal) {
    Object.assign(this, { run, path: `results/${item.id}/integrations/${run}`, busy: false });
    this.canvas = new Canvas((query) => get(`${this.path}/trace`, query), signal);
    this.canvas.plot.onpick = ({ x }) => this.#select(this.#peakAt(x));
    this.handles = new Handles(this.canvas, (edit) => this.#edit(edit));
    const page = (query) => get(`results/${item.id}/tables/${tables[0].name}`, { ...query, file: this.state.file, revision: this.state.revision });
    this.table = new DataTable(page, ({ cells }) => this.#select(this.canvas.peaks[cells.peak - 1], { reveal: true }));
    this.tools = segments(TOOLS, "select", (tool) => this.#useTool(tool));
    [this.actions, this.hint, this.log] = [h(".row.wrap.grow"), h(".card-foot", HINTS.select), h(".stack")];
    this.elements = [
      h("section.card", h(".card-head", this.tools, h("span.divider"), this.actions), this.canvas.plot.element, this.hint),
      this.table.card(h("h2.grow", tables[0].title)), this.log,
    ];
    addEventListener("keydown", (event) => this.#key(event), { signal });
  }

  async start(number) {
    const [state] = await Promise.all([get(this.path), this.canvas.refresh()]);
    await this.#show(state, state.peaks[number - 1]?.rt_min);
    if (this.canvas.selected) this.#zoomToSelected();
  }

  /** The innermost peak at that time. */
  #peakAt(time) {
    return this.canvas.peaks.filter((peak) => peak.start_min <= time && time <= peak.end_min).sort((a, b) => b.start_min - a.start_min)[0];
  }

  async #show(state, selectedTime) {
    this.state = state;
    this.canvas.peaks = state.peaks;
    await this.table.load();
    this.#select(this.#peakAt(selectedTime));
    fill(this.log, state.edits.length > 0 && card("Edits", null, h("ol.edits", state.edits.map((text) => h("li", capital(text))))));
  }

  #select(peak = null, { reveal = false } = {}) {
    this.canvas.selected = peak;
    this.table.highlight(this.table.page.rows.map((row) => this.table.rowOf(row)).find(({ cells }) => cells.peak === peak?.number)?.index ?? null);
    this.#drawActions();
    const zoom = this.canvas.plot.view.x;
    if (reveal && peak && zoom && (peak.rt_min < zoom[0] || peak.rt_min > zoom[1])) this.#zoomToSelected();
    else this.canvas.draw();
  }

  #zoomToSelected() {
    const { start_min: start, end_min: end } = this.canvas.selected;
    this.canvas.plot.zoomTo({ x: [2 * start - end, 2 * end - start], y: null });
  }

  #drawActions() {
    const peak = this.canvas.selected;
    const look = "quiet";
    const change = (action) => () => this.#edit({ action, peak: peak.number });
    const reset = async () => (await confirmed("Go back to the automatic peaks?", "Every edit to this run is undone. The history keeps them.", "Go back")) && this.#edit({ action: "reset" });
    const unedited = !this.state.edits.length;
    fill(this.actions,
      button("Zoom to peak", () => this.#zoomToSelected(), { icon: "search", look, disabled: !peak }),
      menu("Baseline", BASELINES.map(([kind, text, hint]) => ({ text, hint, action: change(kind) })), { look, disabled: !peak }),
      button("Merge with next", change("merge"), { icon: "merge", look, disabled: !peak || peak.number === this.state.peaks.length }),
      button("Delete", change("delete"), { icon: "trash", look, disabled: !peak }),
      h("span.grow"),
      button("Undo", () => this.#edit({ action: "undo" }), { icon: "undo", disabled: unedited, title: capital(this.state.edits.at(-1) ?? "") }),
      button("Reset", reset, { look, disabled: unedited }));
  }

  #useTool(tool) {
    this.tools.set(tool);
    this.handles.tool = tool;
    this.hint.textContent = HINTS[tool];
    this.handles.draw();
  }

  async #edit(edit) {
    if (this.busy) return this.handles.draw();
    this.busy = true;
    const selected = this.canvas.selected?.rt_min;
    const keep = { add: (edit.start_min + edit.end_min) / 2, split: edit.time_min, delete: undefined };
    try {
      await this.#show(await post(`${this.path}/edits`, { revision: this.state.revision, edit }), edit.action in keep ? keep[edit.action] : selected);
      this.#useTool("select");
    } catch (error) {
      if (error.status === CONFLICT) await this.#show(await get(this.path), selected);
      const conflict = "Someone else has just changed this result, so your edit was not made. Their version is now shown; make the edit again if it is still needed.";
      toast(error.status === CONFLICT ? conflict : error.message, { bad: true });
      this.handles.draw();
    } finally {
      this.busy = false;
    }
  }

  #key(event) {
    if (event.target.closest("input, select, textarea, dialog")) return;
    const peak = this.canvas.selected?.number;
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && this.state.edits.length) this.#edit({ action: "undo" });
    else if (event.key === "Delete" && peak) this.#edit({ action: "delete", peak });
    else if (event.key === "Escape") this.#useTool("select");
  }
}
