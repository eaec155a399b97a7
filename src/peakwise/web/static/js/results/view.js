// The body of any result: its words, figures, tables and facts. Selecting a row shows what is `about` that row.
import { get } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { callout, card, factList, fold, segments, select } from "../lib/widgets.js";
import { baseName, capital, label, spoken, when } from "../lib/words.js";
import { FigureCard } from "./figure.js";
import { DataTable } from "./table.js";

const LONG_FACTS = 420; // characters, past which a list of facts gets the whole width
const MAX_INPUTS = 50;
const MAX_TABS = 5;
const MAX_LINES = 2; // of the summary and of the notes, before the rest are folded away
const SLOW_MS = 300;
const TABLE_FIRST = ["assay", "quantify"];
const STRONGEST_FIRST = { features: "intensity" };

const isOverview = ({ about }) => Object.keys(about).every((name) => name === "file");

function isAbout(shown, { cells }) {
  const agrees = ([name, value]) => cells[name] === value || (name === "file" && !(name in cells));
  return !isOverview(shown) && Object.entries(shown.about).every(agrees);
}

export class ResultView {
  /** `rowActions(row)` gives buttons for the selected row of the main table. */
  constructor(result, signal, rowActions = () => []) {
    Object.assign(this, { result, signal, rowActions, cards: [], stops: {} });
    this.figures = result.figures.map((figure, number) => ({ ...figure, number }));
    this.files = [...new Set([...this.figures, ...result.facts].map(({ about }) => about.file).filter(Boolean))];
    this.tableName = result.tables[0].name;
    this.table = new DataTable(this.#pages(this.tableName), (row) => this.#selected(row));
    [this.words, this.chooser, this.lead, this.details, this.rest] = [h(".stack.tight"), h(".stack"), h(".grid"), h(".grid.details"), h(".grid.rest")];
    this.drawRow = latest((...values) => this.#drawRow(...values));
    this.selection = h(".selection.row.wrap");
    const table = this.table.card(this.#tabs(), h("span.grow"));
    table.append(this.selection);
    const body = TABLE_FIRST.includes(result.provenance.job) ? [table, this.chooser, this.lead] : [this.chooser, this.lead, table];
    // A lower table leaves room on the screen for the spectrum of its selected row.
    table.classList.toggle("low", body.at(-1) === table && !this.figures.every(isOverview));
    this.elements = [this.words, ...body, this.details, this.rest, this.#record()];
  }

  async start() {
    this.#showFile(this.files[0]);
    const sort = STRONGEST_FIRST[this.result.provenance.job];
    if (sort) Object.assign(this.table.query, { sort, descending: true });
    await this.table.load();
    await this.table.select(this.table.page.rows[0]?.index ?? 0);
  }

  #get(path, query) {
    return get(`results/${this.result.item.id}/${path}`, { revision: this.result.item.revision, ...query });
  }

  #pages(name) {
    return (query) => this.#get(`tables/${encodeURIComponent(name)}`, query);
  }

  #tabs() {
    const tables = this.result.tables.filter((table, at) => table.rows || !at);
    if (tables.length === 1) return h("h2", tables[0].title);
    const choices = tables.map(({ name, title }) => [name, title.split(":")[0]]);
    const onchange = (name) => this.#showTable(name);
    this.tabs = tables.length > MAX_TABS ? select("Table", choices, this.tableName, onchange) : segments(choices, this.tableName, onchange);
    this.subtitle = h("span.small.muted");
    return [this.tabs, this.subtitle];
  }

  #showTable(name) {
    this.tableName = name;
    this.tabs.set ? this.tabs.set(name) : (this.tabs.value = name);
    this.subtitle.textContent = capital(this.result.tables.find((table) => table.name === name).title.split(":").slice(1).join(":").trim());
    return this.table.swap(this.#pages(name));
  }

  async #pickRow(index) {
    const main = this.result.tables[0].name;
    if (this.tableName !== main) await this.#showTable(main);
    await this.table.select(index);
  }

  /** Cards for figures and facts. Those that were last made for the same `place` are let go. */
  #cards(place, figures, facts) {
    this.stops[place]?.abort();
    this.stops[place] = new AbortController();
    const signal = AbortSignal.any([this.signal, this.stops[place].signal]);
    const made = figures.map((head) => new FigureCard(head, (query) => this.#get(`figures/${head.number}`, query), (row) => this.#pickRow(row), signal));
    this.cards = [...this.cards.filter((each) => each.place !== place), ...made.map((each) => Object.assign(each, { place }))];
    return [...made.map((each) => each.element), ...facts.map(factsCard)];
  }

  #showFile(file) {
    this.file = file;
    const belongs = (each) => isOverview(each) && [undefined, file].includes(each.about.file);
    const figures = this.figures.filter(belongs);
    const leading = figures[0]?.size === "half" && figures[1]?.size === "half" ? 2 : 1;
    fill(this.lead, this.#cards("lead", figures.slice(0, leading), []));
    fill(this.rest, this.#cards("rest", figures.slice(leading), this.result.facts.filter(belongs)));
    const { summary, notes, failures } = this.result;
    const own = (lines) => lines.filter((line) => !this.files.some((each) => each !== file && line.startsWith(`${baseName(each)}: `)));
    fill(this.words, folded(/^Failed /.test(summary[0]) ? "bad" : "", own(summary)), folded("warning", own(notes)), callout("bad", failures));
    const choices = this.files.map((each) => [each, baseName(each)]);
    fill(this.chooser, choices.length > 1 && h("label.row.muted", "Showing", select("File", choices, file, (chosen) => this.#pickFile(chosen))));
  }

  async #pickFile(file) {
    this.#showFile(file);
    const { rows } = await this.#pages(this.result.tables[0].name)({ file, limit: 1 });
    if (rows.length) await this.#pickRow(rows[0].index);
    else fill(this.selection), fill(this.details, this.#cards("details", [], []));
  }

  #selected(row) {
    if (this.files.includes(row.cells.file) && row.cells.file !== this.file) this.#showFile(row.cells.file);
    const main = this.tableName === this.result.tables[0].name;
    const fits = (each) => isAbout(each, row);
    const [figures, facts] = [this.figures.filter(fits), this.result.facts.filter(fits)];
    const actions = main ? this.rowActions(row) : [];
    const cards = this.#cards("details", figures, facts);
    fill(this.selection, cards.length + actions.length > 0 && [h("h3.grow", rowTitle(row, [...figures, ...facts][0]?.about)), actions]);
    fill(this.details, cards);
    for (const each of this.cards) each.highlight(main ? row.index : null);
    this.drawRow(row, actions, this.stops.details.signal);
  }

  /** A result keeps figures for a few rows; the server draws the others when asked. */
  async #drawRow(row, actions, stop) {
    const waiting = h(".small.muted.wide", "Drawing this row…", h("progress"));
    const slow = setTimeout(() => stop.aborted || this.details.append(waiting), SLOW_MS);
    const path = `tables/${encodeURIComponent(this.tableName)}/rows/${row.index}/figures`;
    const figures = await this.#get(path).finally(() => (clearTimeout(slow), waiting.remove()));
    const signal = AbortSignal.any([this.signal, stop]);
    if (signal.aborted || !figures.length) return;
    if (!this.selection.firstChild) fill(this.selection, h("h3.grow", rowTitle(row, figures[0].about)), actions);
    this.details.append(...figures.map((figure) => new FigureCard(figure, () => figure, (index) => this.#pickRow(index), signal).element));
  }

  #record() {
    const { job, version, created, settings, inputs } = this.result.provenance;
    const made = [["Job", job], ["Made", `${when(created)} with Peakwise ${version}`]];
    const hashes = inputs.slice(0, MAX_INPUTS).map(({ role, name, sha256 }) => [label(role), h("span", name, h("br"), h("code.muted", sha256))]);
    const more = inputs.length > MAX_INPUTS ? [["…", "The JSON and Excel exports list every input."]] : [];
    const chosen = Object.entries(settings).map(([name, value]) => [label(name), spoken(value)]);
    return fold("card", "How this was made", h(".card-body.grid", h("div", factList([...made, ...hashes, ...more])), chosen.length > 0 && h("div", factList(chosen))));
  }
}

function folded(tone, lines) {
  if (lines.length <= MAX_LINES) return callout(tone, lines);
  const box = callout(tone, lines.slice(0, 1));
  box.lastChild.append(fold("more-lines", `${lines.length - 1} more`, lines.slice(1).map((line) => h("p", line))));
  return box;
}

function factsCard({ title, items }) {
  const element = card(title, null, h(".card-body", factList(Object.entries(items))));
  element.classList.toggle("wide", Object.values(items).join("").length > LONG_FACTS);
  return element;
}

function rowTitle({ cells, texts }, about = {}) {
  const names = Object.keys(about).filter((name) => name !== "file");
  const named = names.filter((name) => typeof cells[name] === "string").map((name) => cells[name]);
  const numbered = (names.length ? names : ["peak"].filter((name) => name in cells)).map((name) => `${label(name)} ${texts[name]}`);
  const title = (named.length ? named : numbered).join(", ") || "The selected row";
  return texts.rt_min && !title.includes(texts.rt_min) ? `${title} at ${texts.rt_min} min` : title;
}
