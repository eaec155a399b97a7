// The runs: a searchable tree beside the plots of the one that is open.
import { demoButton } from "../demo.js";
import { downloadItem, editDetails, fetchItems, removeItems, rename, setGroup } from "../items.js";
import { jobRoute, jobsFor, jobTitle } from "../jobs.js";
import { get } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { button, callout, card, empty, factList, menu, pageHead, searchBox, segments } from "../lib/widgets.js";
import { baseName, capital, count, label, size, when } from "../lib/words.js";
import { onChange, project } from "../project.js";
import { review } from "../review/starting.js";
import { go, remember, route } from "../router.js";
import { MAX_OVERLAID } from "../runs/chromatogram.js";
import { Tree } from "../runs/tree.js";
import { runViewer } from "../runs/viewer.js";
import { uploadMenu } from "../upload.js";

const MAX_REMEMBERED = 200;

export default async function runsScreen({ query, signal }) {
  if (!project.counts.run) {
    onChange(() => project.counts.run && go(route("runs")), signal);
    const text = "Drop files or folders anywhere in this window. ANDI, Agilent, Waters, Shimadzu, mzML and plain tables are recognised by their content.";
    return h(".page", pageHead("Runs"), h(".card", empty("run", "No runs yet", text, uploadMenu("Add runs", "primary"), demoButton())));
  }
  const screen = new RunsScreen(query, signal);
  await screen.list();
  screen.open(Number(query.get("run")) || screen.firstId());
  requestAnimationFrame(() => screen.tree.reveal(screen.tree.active));
  return screen.element;
}

class RunsScreen {
  constructor(query, signal) {
    Object.assign(this, { signal, search: "", byGroup: false, paths: new Map(), groups: new Map() });
    this.place = { run: Number(query.get("run")), channels: query.get("channel")?.split(";") ?? [], held: null };
    const checked = new Set((query.get("ticked") ?? "").split(",").filter(Boolean).map(Number));
    this.tree = new Tree({ checked, onopen: (id) => this.open(id), oncheck: () => this.open(this.tree.active) });
    this.list = latest(() => this.#list());
    this.view = latest(() => this.#view());
    this.ticked = h(".card-foot.row");
    this.pane = h(".page");
    const arrange = segments([[false, "Folders"], [true, "Groups"]], false, (byGroup) => ((this.byGroup = byGroup), this.list()));
    const header = h("header.stack.tight",
      h(".row", arrange, h("span.grow"), uploadMenu("Add", "compact")),
      searchBox("Search names and details", (search) => ((this.search = search), this.list())));
    this.element = h(".split", h("aside", header, this.tree.element, this.ticked), h("section", this.pane));
    onChange((added) => this.#changed(added), signal);
  }

  open(id) {
    this.tree.active = id;
    this.tree.draw();
    this.#drawTicked();
    if (id !== this.place.run) this.place = { run: id, channels: [], held: null };
    this.#remember();
    return this.view();
  }

  #remember() {
    const { run, channels } = this.place;
    remember(route("runs", { run, channel: channels.join(";"), ticked: [...this.tree.checked].slice(0, MAX_REMEMBERED) }));
  }

  /** What the plots show that a job's form can start from. */
  #carried(job, [usual]) {
    const { channels: [channel], held } = this.place;
    if (job === "identify") return { rt_min: held?.toFixed(3) };
    return job === "integrate" && channel !== usual ? { channel } : {};
  }

  /** With no run asked for, the newest is opened. */
  firstId() {
    return this.listed.reduce((newest, id) => Math.max(newest, id), 0);
  }

  async #changed(added) {
    if (!project.counts.run) return go(route("runs"));
    await this.list();
    const still = (id) => this.search || this.paths.has(id);
    this.tree.checked.forEach((id) => still(id) || this.tree.checked.delete(id));
    const id = added.find((item) => item.kind === "run")?.id ?? (still(this.tree.active) ? this.tree.active : this.firstId());
    if (!this.signal.aborted) this.open(id), this.tree.reveal(id);
  }

  async #list() {
    const leaves = await get("tree", { kind: "run", search: this.search });
    if (!this.search) this.paths.clear();
    for (const { id, path, group } of leaves) this.paths.set(id, path), this.groups.set(id, group);
    this.listed = leaves.map(({ id }) => id);
    this.tree.show(leaves, this.byGroup, this.search !== "");
    this.#drawTicked();
  }

  #drawTicked() {
    const { checked } = this.tree;
    const quiet = (text, action) => button(text, action, { look: "quiet.compact" });
    fill(this.ticked, checked.size
      ? [h("span.grow", `${checked.size.toLocaleString("en")} ticked`), quiet("Set group", async () => (await setGroup([...checked])) && this.tree.toggle([...checked])), quiet("Clear", () => this.tree.toggle([...checked]))]
      : [h("span.grow", this.listed.length ? "Tick runs to overlay them" : "No run matches"), this.listed.length > 0 && quiet("Tick all", () => this.tree.toggle(this.listed))]);
  }

  async #view() {
    const id = this.tree.active;
    const slow = setTimeout(() => fill(this.pane, pageHead(baseName(this.paths.get(id) ?? "Run"), "Reading the run…"), h("progress")), 300);
    const run = await get(`runs/${id}`).catch((error) => error).finally(() => clearTimeout(slow));
    if (this.signal.aborted) return;
    this.stop?.abort();
    this.stop = new AbortController();
    if (run instanceof Error) return fill(this.pane, empty("warning", "This run cannot be shown", capital(run.message)));
    const others = [...this.tree.checked].filter((each) => each !== id && this.paths.has(each));
    const overlaid = others.slice(0, MAX_OVERLAID - 1).map((each) => ({ id: each, name: baseName(this.paths.get(each)), group: this.groups.get(each) }));
    const left = others.length > overlaid.length ? [`Only the first ${MAX_OVERLAID} ticked runs are overlaid.`] : [];
    fill(this.pane, this.#head(run), runViewer(run, overlaid, this.place, () => this.#remember(), AbortSignal.any([this.signal, this.stop.signal])), callout("warning", [...run.notes, ...left]), about(run));
  }

  #head({ item, format, channels, spectra }) {
    const ids = this.tree.checked.size ? [...this.tree.checked] : [item.id];
    const facts = [item.details.sample, format === format.toLowerCase() ? capital(format) : format, item.summary.channels > 1 && count(item.summary.channels, "channel"), spectra && count(spectra, "spectrum", "spectra")];
    const jobs = jobsFor("run", spectra && "spectra", channels.length && "trace");
    const analyse = jobs.map((name) => ({ text: jobTitle(name), action: () => go(jobRoute(name, { items: ids, detector: name === "identify" && spectra ? "ms" : null, ...this.#carried(name, channels) })) }));
    if (channels.length) analyse.unshift({ text: "Review as a sequence", hint: "Edit peaks, calibrate and quantify", action: () => review({ items: ids }, { run: item.id }) });
    return pageHead(item.name, facts.filter(Boolean).join(" · "),
      menu(ids.length > 1 ? `Analyse ${ids.length.toLocaleString("en")} runs` : this.tree.checked.size && ids[0] !== item.id ? "Analyse the ticked run" : "Analyse", analyse, { look: "primary" }),
      menu("", [
        { text: "Edit details…", action: () => editDetails(item) },
        { text: "Rename or move…", action: () => rename(item) },
        { text: "Download the original", action: () => downloadItem(item) },
        { text: ids.length > 1 ? `Remove ${count(ids.length, "ticked run")}…` : "Remove…", action: async () => removeItems(ids.length > 1 ? await fetchItems(ids) : [item]) },
      ], { icon: "more", title: "More" }));
  }
}

function about({ item, metadata, results }) {
  const facts = Object.entries({ ...metadata, ...item.details }).map(([name, value]) => [label(name), value]);
  const stored = [["In the project", `${item.path}, ${size(item.size_bytes)}`]];
  const used = results.map((result) => [when(result.modified), h("a", { href: route(`result/${result.id}`) }, result.name)]);
  return h(".grid",
    card("Details", button("Edit", () => editDetails(item), { icon: "edit", look: "quiet.compact" }), h(".card-body", factList([...facts, ...stored]))),
    used.length > 0 && card("Results", null, h(".card-body", factList(used))));
}
