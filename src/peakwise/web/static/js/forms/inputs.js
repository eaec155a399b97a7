// A job's inputs: items picked from the project or dropped in, texts, and names for what it writes.
import { get } from "../lib/api.js";
import { askText } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { button } from "../lib/widgets.js";
import { baseName, label, plainWords } from "../lib/words.js";
import { openAdded } from "../review/starting.js";
import { sheetDialog } from "../sheets/dialog.js";
import { templateFor } from "../sheets/templates.js";
import { staleNotice } from "../updates.js";
import { chooseAndUpload, droppedFiles, upload } from "../upload.js";
import { pickItems } from "./picker.js";

const CHIPS_SHOWN = 12;

export function inputField(job, input) {
  return input.kind === "text" || input.kind === "output" ? new TextField(job, input) : new ItemField(job, input);
}

function field(input, control) {
  const optional = !input.required && h("span.muted.small.optional", "optional");
  const words = h("div", h("span.label", label(input.name)), optional, h("p", plainWords(input.help)));
  return h(".field.full", { "data-input": input.name }, words, control);
}

class TextField {
  constructor(job, input) {
    const placeholder = input.kind === "output" ? "A name in the project" : input.many ? "separate with ;" : "";
    Object.assign(this, { input, box: h("input", { placeholder, "aria-label": label(input.name) }) });
    if (input.kind === "output" && input.name === "folder") this.box.value = job.name.replace("simulate", "simulated");
    this.element = field(input, this.box);
  }

  takes = () => false;

  set(values) {
    this.box.value = values.filter((each) => typeof each === "string").join("; ");
  }

  get value() {
    return (this.input.many ? this.box.value.split(";") : [this.box.value]).map((text) => text.trim()).filter(Boolean);
  }
}

class ItemField {
  constructor(job, input) {
    Object.assign(this, { job, input, chosen: [], template: templateFor(job.name, input) });
    const over = (shown) => () => this.slot.classList.toggle("over", shown);
    this.slot = h(".slot", { ondragover: over(true), ondragleave: over(false), ondrop: (event) => this.#dropped(event) });
    this.notice = h("div", { hidden: true });
    this.element = field(input, h(".stack.tight", this.slot, this.notice));
    this.set([]);
  }

  takes({ kind }) {
    return this.input.kind.split(" or ").includes(kind);
  }

  /** Each is {id, kind, path}; one without an id is a library yet to be made. */
  set(items) {
    this.chosen = items.filter((each) => each.path).slice(0, this.input.many ? Infinity : 1);
    this.element.classList.remove("invalid");
    const more = this.chosen.length - CHIPS_SHOWN;
    fill(this.slot,
      this.chosen.slice(0, CHIPS_SHOWN).map((item) => this.#chip(item)),
      more > 0 && h("span.small.muted", `and ${more.toLocaleString("en")} more`),
      h("span.grow.small.muted.invitation", !this.chosen.length && (this.input.many ? "Drop files here" : "Drop a file here")),
      h(".row", this.#buttons()));
    this.#warnIfStale();
  }

  async #warnIfStale() {
    const [chosen] = this.chosen;
    const item = ["calibration", "model"].includes(chosen?.kind) && (await get(`items/${chosen.id}`));
    if (chosen !== this.chosen[0]) return;
    const notice = item && staleNotice(item, `This ${item.kind}`, () => this.#warnIfStale());
    fill(this.notice, notice).hidden = !notice;
  }

  get value() {
    return this.chosen.map((item) => item.id ?? item.path);
  }

  #chip(item) {
    const drop = () => this.set(this.chosen.filter((each) => each !== item));
    return h("span.chip", { title: item.path }, h("span.clip", baseName(item.path)), button("", drop, { icon: "close", look: "quiet", title: `Take out ${baseName(item.path)}` }));
  }

  #buttons() {
    const { name, kind, many } = this.input;
    const compact = (text, action, icon) => button(text, action, { icon, look: "compact" });
    const sheet = this.chosen.length === 1 && this.chosen[0].kind === "sheet" && this.chosen[0];
    const use = (item) => item && this.set([item]);
    return [
      compact("Choose", async () => this.set((await pickItems(`Choose: ${label(name)}`, kind, many, this.chosen.filter((each) => each.id), this.template)) ?? this.chosen), "folder"),
      compact("Upload", async () => this.#add(await chooseAndUpload({ multiple: many, kind: this.#forcedKind() })), "upload"),
      this.template && compact(sheet ? "Edit the sheet" : "New sheet", async () => use(await sheetDialog(this.template, sheet)), sheet ? "edit" : "plus"),
      kind === "library" && this.job.name === "library add" && compact("New library", async () => use(await newLibrary()), "plus"),
    ];
  }

  /** A table of numbers could be a run or a sheet, and here it is known which. */
  #forcedKind(files = []) {
    return ["run", "sheet"].includes(this.input.kind) && !files.some(({ path }) => path.includes("/")) ? this.input.kind : undefined;
  }

  async #dropped(event) {
    event.preventDefault();
    this.slot.classList.remove("over");
    const files = await droppedFiles(event);
    this.#add(await upload(files, files.length > 1 ? undefined : this.#forcedKind(files)));
  }

  #add(items) {
    const fitting = items.filter((item) => this.takes(item) || (this.input.kind === "library" && item.kind === "run"));
    if (!fitting.length && this.job.name === "calibrate") return openAdded(items); // standards without a sheet need none there
    const kept = this.input.many ? this.chosen.filter(({ id }) => !fitting.some((item) => item.id === id)) : [];
    if (fitting.length) this.set([...kept, ...fitting]);
  }
}

function newLibrary() {
  const made = (name) => ({ kind: "library", path: `libraries/${name.replace(/\.json$/i, "")}.json` });
  return askText("New library", "Name", "My library", made, "Use this name");
}
