// A table that the server searches, sorts, formats and pages.
import { fill, h, latest } from "../lib/dom.js";
import { pager, searchBox } from "../lib/widgets.js";
import { count } from "../lib/words.js";

const PAGE_ROWS = 200;

export class DataTable {
  /** `fetchPage(query)` gives a page. `onselect` gets {index, cells}, where `cells` maps column names to values. */
  constructor(fetchPage, onselect) {
    Object.assign(this, { fetchPage, onselect, selected: null, everyColumn: false });
    this.query = { search: "", sort: "", descending: false, offset: 0, limit: PAGE_ROWS };
    this.scroll = h(".scroll", { tabIndex: 0, onkeydown: (event) => this.#key(event) });
    this.foot = h("div");
    // A row that is selected before the table is on the page can be scrolled to only once it is.
    new ResizeObserver(() => this.page && this.highlight(this.selected)).observe(this.scroll);
    this.load = latest((extra) => this.#load(extra));
    const onchange = (event) => ((this.everyColumn = event.target.checked), this.#draw());
    this.toggle = h("label.row.small.muted", { hidden: true }, h("input", { type: "checkbox", onchange }), "All columns");
    this.search = searchBox("Filter rows", (search) => this.#change({ search, offset: 0 }));
  }

  card(...heading) {
    return h("section.card.data", h(".card-head", heading, h(".row.filters", this.toggle, this.search)), this.scroll, this.foot);
  }

  /** Show another table in the same place. */
  swap(fetchPage) {
    Object.assign(this, { fetchPage, selected: null });
    this.search.querySelector("input").value = "";
    return this.#change({ search: "", sort: "", descending: false, offset: 0 });
  }

  /** Select a row by its place in the unsorted table, turning to its page if need be. */
  async select(index) {
    const find = () => this.page.rows.find((row) => row.index === index);
    if (!find()) await this.load({ around: index });
    if (!find()) return;
    this.highlight(index);
    return this.onselect?.(this.rowOf(find()));
  }

  rowOf({ index, values, texts }) {
    const named = (cells) => Object.fromEntries(this.page.columns.map(({ name }, at) => [name, cells[at]]));
    return { index, cells: named(values), texts: named(texts) };
  }

  highlight(index) {
    this.selected = index;
    for (const line of this.scroll.querySelectorAll("tbody tr")) {
      line.setAttribute("aria-selected", line.index === index);
      if (line.index !== index) continue;
      const [top, bottom] = [line.offsetTop - this.scroll.querySelector("thead").offsetHeight, line.offsetTop + line.offsetHeight];
      this.scroll.scrollTop = Math.min(top, Math.max(this.scroll.scrollTop, bottom - this.scroll.clientHeight));
    }
  }

  async #change(changes) {
    Object.assign(this.query, changes);
    await this.load();
    this.scroll.scrollTop = 0;
  }

  async #load(extra = {}) {
    this.page = await this.fetchPage({ ...this.query, ...extra });
    this.query.offset = this.page.offset;
    this.#draw();
  }

  #draw() {
    const { columns, rows, total, offset, columns_left_out: leftOut } = this.page;
    const shown = columns.map((column, at) => ({ ...column, at })).filter((column) => this.everyColumn || !column.detail);
    this.toggle.hidden = !columns.some((column) => column.detail);
    fill(this.scroll, h("table", h("thead", h("tr", shown.map((column) => this.#heading(column)))), h("tbody", rows.map((row) => this.#line(row, shown)))));
    fill(this.foot,
      !total && h(".card-foot", this.query.search ? "No row matches." : "This table has no rows."),
      leftOut > 0 && h(".card-foot", `An export has ${count(leftOut, "more column")}.`),
      pager(offset, PAGE_ROWS, total, (to) => this.#change({ offset: to })));
  }

  #heading({ name, label, unit, numeric }) {
    const sorted = this.query.sort === name;
    const onclick = () => this.#change({ sort: name, descending: sorted && !this.query.descending, offset: 0 });
    const order = sorted ? (this.query.descending ? "descending" : "ascending") : null;
    return h(numeric ? "th.number" : "th", { "aria-sort": order }, h("button", { type: "button", title: name, onclick }, h("span", label), unit && h("small", unit)));
  }

  #line({ index, texts }, columns) {
    const cells = columns.map(({ name, numeric, at }) => {
      const content = name === "flags" && texts[at] ? h("span.badge.warning", texts[at]) : texts[at];
      return h(numeric ? "td.number" : "td", { "data-column": name, title: texts[at].length > 40 ? texts[at] : null }, content);
    });
    const unmatched = texts[this.page.columns.findIndex(({ name }) => name === "verdict")] === "no match";
    return h(unmatched ? "tr.pick.muted" : "tr.pick", { index, "aria-selected": index === this.selected, onclick: () => this.select(index) }, cells);
  }

  #key(event) {
    const at = this.page.rows.findIndex((row) => row.index === this.selected);
    const next = this.page.rows[at + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (next) event.preventDefault(), this.select(next.index);
  }
}
