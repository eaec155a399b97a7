// The list of injections: a small plot of each, its type and level, its doubts and whether it has been reviewed.
import { get } from "../lib/api.js";
import { fill, h, latest, svg } from "../lib/dom.js";
import { capital } from "../lib/words.js";
import { cellInput, differs } from "./cells.js";

export class Injections {
  constructor(session) {
    Object.assign(this, { session, rows: [], body: h("tbody"), level: h("th.level") });
    const head = h("thead", h("tr", h("th", { colSpan: 2 }, "Injection"), h("th", "Type"), this.level, h("th", { title: "Reviewed" }, "✓")));
    this.element = h("section.card.injections", { "aria-label": "Injections" }, h(".scroll", h("table", head, this.body)));
    this.thumbnails = latest(() => this.#thumbnails());
    session.on("sequence place", () => this.draw());
    this.draw();
  }

  draw() {
    const { session } = this;
    const { injections } = session.sequence;
    if (differs(this.body, injections.map(({ run, name }) => [run, name]))) fill(this.body, (this.rows = injections.map((each, row) => this.#row(each, row))));
    const { name = "", unit = "" } = session.compound ?? {};
    Object.assign(this.level, { textContent: unit || "Level", title: name && `The stated concentration of ${name}` });
    injections.forEach((each, row) => this.#fill(this.rows[row], each, row, name));
    if (differs(this.level, session.row)) this.rows[session.row].scrollIntoView({ block: "nearest" });
    if (differs(this.element, [session.channel, session.sequence.traces])) this.thumbnails();
  }

  #row({ name }, row) {
    const { session } = this;
    const onchange = (event) => session.change({ action: "reviewed", row, reviewed: event.target.checked });
    const parts = {
      line: svg("polyline"), doubts: h(".doubts.clip"), type: cellInput(session, row, "type"), level: cellInput(session, row, "level"),
      reviewed: h("input", { type: "checkbox", "aria-label": `${name} is reviewed`, onchange }),
    };
    parts.type.ariaLabel = `Type of ${name}`;
    parts.level.ariaLabel = `Level of ${name}`;
    const onclick = () => session.row !== row && session.go(row);
    return Object.assign(h("tr.pick", { onclick },
      h("td.thumbnail", svg("svg", { viewBox: "0 -4 100 108", preserveAspectRatio: "none", "aria-hidden": true }, parts.line)),
      h("td.rest", { title: name }, h(".clip.file", h("bdi", name.replace(/\.\w+(\.gz)?$/, ""))), parts.doubts), h("td.type", parts.type), h("td.level", parts.level), h("td", parts.reviewed)), { parts });
  }

  #fill(element, { type, levels, reviewed, fault, cells }, row, compound) {
    const { parts } = element;
    const chosen = row === this.session.row;
    const level = levels[this.session.column] ?? "";
    const doubts = fault ? capital(fault) : [...new Set(cells.flatMap((cell) => (cell.doubtful ? cell.flags : [])))].join(", ");
    parts.reviewed.checked = Boolean(reviewed);
    if (!differs(element, [chosen, type, level, compound, reviewed, doubts])) return;
    element.setAttribute("aria-selected", chosen);
    parts.type.show(type);
    parts.level.show(level, compound);
    parts.level.placeholder = type === "standard" && this.session.sequence.compounds.length < 2 ? "level?" : "";
    parts.reviewed.title = reviewed ? `Reviewed by ${reviewed}` : "Mark as reviewed";
    Object.assign(parts.doubts, { textContent: doubts, title: doubts });
    // Tab leaves the list after one row; the arrow keys move within it.
    for (const input of [parts.type, parts.level, parts.reviewed]) input.tabIndex = chosen ? 0 : -1;
  }

  async #thumbnails() {
    const { session } = this;
    const all = await get(`${session.path}/thumbnails`, { channel: session.channel });
    all.forEach((heights, row) => this.rows[row]?.parts.line.setAttribute("points", heights.map((y, at) => `${(100 * at) / (heights.length - 1)},${100 - y}`).join(" ")));
  }
}
