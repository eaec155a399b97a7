// A small spreadsheet. Cells pasted from Excel spread over it, and a `file` column offers the project's runs.
import { pickItems } from "../forms/picker.js";
import { fetchItems } from "../items.js";
import { askText } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { button } from "../lib/widgets.js";
import { baseName } from "../lib/words.js";

const MIN_ROWS = 4;
const MAX_OFFERED = 2000;
const MOVES = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

export class Grid {
  /** `runs` are the project's runs, as {path}. */
  constructor(columns, rows, runs) {
    Object.assign(this, { columns: [...columns], rows: rows.map((row) => [...row]), changed: false });
    this.runNames = new Set(runs.map(({ path }) => baseName(path).toLowerCase()));
    this.scroll = h(".scroll.tall.framed");
    this.tools = h(".row.wrap");
    const offered = h("datalist", { id: "project-runs" }, runs.slice(0, MAX_OFFERED).map(({ path }) => h("option", { value: path })));
    this.element = h(".stack.tight", this.scroll, this.tools, offered);
    this.#grow(MIN_ROWS);
    this.#draw();
  }

  get cells() {
    return { columns: this.columns, rows: this.rows };
  }

  /** Marks the empty cells of these columns in rows that have been begun, and throws if there is one. */
  require(names) {
    const columns = names.map((name) => this.#column(name)).filter((across) => across >= 0);
    const gaps = this.rows.flatMap((row, down) => columns.filter((across) => row.some(Boolean) && !row[across].trim()).map((across) => [down, across]));
    for (const [down, across] of gaps) this.#input(down, across).classList.add("unknown");
    if (gaps.length) throw new Error(`Row ${gaps[0][0] + 1} has no ${this.columns[gaps[0][1]]}. Fill in the marked cells.`);
  }

  #input(down, across) {
    return this.scroll.querySelector("tbody").rows[down]?.cells[across + 1].firstChild;
  }

  #column(name) {
    return this.columns.findIndex((each) => each.trim().toLowerCase() === name);
  }

  #grow(count) {
    while (this.rows.length < count) this.rows.push(this.columns.map(() => ""));
  }

  #edit(change) {
    change();
    this.changed = true;
    this.#draw();
  }

  #draw() {
    const small = (text, action, icon) => button(text, action, { icon, look: "compact" });
    const cross = (title, action) => button("", () => this.#edit(action), { icon: "close", look: "quiet.compact", title, tabIndex: -1 });
    const heading = (name, at) => h("th", h(".row",
      h("input", { value: name, "aria-label": `Name of column ${at + 1}`, oninput: (event) => ((this.columns[at] = event.target.value), (this.changed = true)) }),
      this.columns.length > 1 && cross(`Remove the column ${name}`, () => [this.columns, ...this.rows].forEach((row) => row.splice(at, 1)))));
    const line = (row, down) => h("tr", h("td.edge", String(down + 1)), row.map((_, across) => this.#cell(down, across)),
      h("td.edge", cross(`Remove row ${down + 1}`, () => this.rows.splice(down, 1))));
    fill(this.scroll, h("table.sheet", h("thead", h("tr", h("th.edge"), this.columns.map(heading), h("th.edge"))), h("tbody", this.rows.map(line))));
    fill(this.tools,
      this.#column("file") >= 0 && small("Add runs", () => this.#addRuns(), "run"),
      small("Add a row", () => this.#edit(() => this.#grow(this.rows.length + 1)), "plus"),
      small("Add a column", () => askText("Add a column", "Its name", "", (name) => this.#edit(() => this.#addColumn(name)), "Add"), "plus"),
      h("span.small.muted", "Paste cells from Excel anywhere. Ctrl+D copies the cell above."));
  }

  #cell(down, across) {
    const isFile = across === this.#column("file");
    const input = h(isFile ? "input.file" : "input", {
      value: this.rows[down][across], "aria-label": `${this.columns[across]}, row ${down + 1}`, list: isFile ? "project-runs" : null,
      autocomplete: "off", spellcheck: false, autofocus: !down && !across,
      oninput: () => ((this.rows[down][across] = input.value), (this.changed = true), check()),
      onkeydown: (event) => this.#key(event, down, across),
      onpaste: (event) => this.#pasted(event, down, across),
    });
    const check = () => {
      const unknown = isFile && input.value !== "" && !this.runNames.has(baseName(input.value.trim().replaceAll("\\", "/")).toLowerCase());
      input.classList.toggle("unknown", unknown);
      input.title = unknown ? "The project has no run of this name." : "";
    };
    check();
    return h("td", input);
  }

  #focus(down, across) {
    this.#input(down, across)?.focus();
  }

  #key(event, down, across) {
    if (event.key === "d" && (event.ctrlKey || event.metaKey) && down > 0) {
      event.target.value = this.rows[down - 1][across];
      event.target.dispatchEvent(new Event("input"));
    } else if (!MOVES[event.key] || (event.target.list && event.key !== "Enter")) {
      return;
    }
    event.preventDefault();
    if (event.key === "Enter" && down + 1 === this.rows.length) this.#edit(() => this.#grow(down + 2));
    this.#focus(down + (MOVES[event.key] ?? 1), across);
  }

  #pasted(event, down, across) {
    const block = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (block.length === 1 && block[0].length === 1) return;
    event.preventDefault();
    this.#edit(() => {
      this.#grow(down + block.length);
      block.forEach((cells, row) => cells.forEach((text, column) => {
        if (across + column === this.columns.length) this.#addColumn(`column ${this.columns.length + 1}`);
        this.rows[down + row][across + column] = text.trim();
      }));
    });
    this.#focus(down, across);
  }

  #addColumn(name) {
    this.columns.push(name);
    for (const row of this.rows) row.push("");
  }

  /** A row for each run, with whatever its details say under the columns of the same name. */
  async #addRuns() {
    const picked = (await pickItems("Add a row for each run", "run", true)) ?? [];
    const rows = (await fetchItems(picked.map(({ id }) => id))).map(({ path, name, details }) => {
      const known = new Map(Object.entries({ ...details, sample: name.replace(/(\.\w+)?(\.gz)?$/, ""), file: path }));
      return this.columns.map((column) => known.get(column.trim().toLowerCase()) ?? "");
    });
    if (rows.length) this.#edit(() => (this.rows = [...this.rows.filter((row) => row.some(Boolean)), ...rows]));
  }
}
