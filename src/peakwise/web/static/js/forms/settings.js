// A job's settings, built from their JSON schema. The common ones are shown, and the rest are folded away.
import { fill, h } from "../lib/dom.js";
import { fold } from "../lib/widgets.js";
import { label, plainWords } from "../lib/words.js";
import { control, isRows, plainSchema } from "./controls.js";

const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

export class SettingsForm {
  constructor(job) {
    this.root = job.settings;
    this.common = job.common;
    this.schemas = new Map(Object.entries(this.root.properties).map(([name, each]) => [name, plainSchema(each, this.root)]));
    this.element = h(".card-body");
    this.set({});
  }

  /** Start again from the defaults, with those of `values` that this job has. `this.values` holds what differs. */
  set(values) {
    const differing = Object.entries(values).filter(([name, value]) => this.schemas.has(name) && !same(value, this.schemas.get(name).default));
    this.values = Object.fromEntries(differing);
    this.fields = new Map([...this.schemas.keys()].map((name) => [name, this.#field(name)]));
    const shown = [...new Set([...this.common, ...Object.keys(this.values)])];
    const others = [...this.fields.keys()].filter((name) => !shown.includes(name));
    this.more = others.length > 0 && fold("fold", `More settings (${others.length})`, others.map((name) => this.fields.get(name)));
    fill(this.element, shown.map((name) => this.fields.get(name)), this.more);
    this.onedit?.();
  }

  /** Mark the setting that a message from the server names. */
  blame(message) {
    const named = /setting "(\w+)/.exec(message)?.[1];
    this.fields.forEach((field, name) => field.classList.toggle("invalid", name === named));
    if (this.more && this.more.contains(this.fields.get(named) ?? null)) this.more.open = true;
  }

  #field(name) {
    const schema = this.schemas.get(name);
    const changed = (value) => {
      const unset = value === undefined || same(value, schema.default) || (schema.default === null && same(value, []));
      if (unset) delete this.values[name];
      else this.values[name] = value;
      field.classList.toggle("changed", !unset);
      field.classList.remove("invalid");
      this.onedit?.();
    };
    const input = control(name, schema, this.root, this.values[name] ?? schema.default, changed);
    input.id = `setting-${name}`;
    if (input.placeholder === "automatic") input.placeholder = leftEmpty(schema);
    const words = h("div", h("label", { htmlFor: input.id }, label(name)), h("p", plainWords(schema.description)));
    const field = h(isRows(schema, this.root) ? ".field.tall" : ".field", words, input);
    field.classList.toggle("changed", name in this.values);
    return field;
  }
}

/** What an empty field means. A setting that is worked out from the data says so in its description. */
function leftEmpty(schema) {
  if (schema.default !== null) return schema.default ?? "";
  return /by default|measured/i.test(schema.description) ? "automatic" : "not set";
}
