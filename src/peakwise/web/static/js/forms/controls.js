// A control for each kind of setting, chosen from its JSON schema. Each calls `onchange` with the new value,
// or with undefined when it is emptied. The server checks the values, so anything unreadable is passed on as typed.
import { fill, h } from "../lib/dom.js";
import { button, select } from "../lib/widgets.js";
import { label } from "../lib/words.js";

/** The schema with references followed and "or null" taken off. */
export function plainSchema(schema, root) {
  if (schema.$ref) return plainSchema({ ...root.$defs[schema.$ref.split("/").at(-1)], ...schema, $ref: undefined }, root);
  const kinds = schema.anyOf?.filter((each) => each.type !== "null");
  if (!kinds) return schema;
  const only = kinds.length === 1 ? plainSchema(kinds[0], root) : { type: "string" };
  return { ...only, ...schema, anyOf: undefined, nullable: kinds.length < schema.anyOf.length };
}

export const isRows = (schema, root) => schema.type === "array" && plainSchema(schema.items ?? {}, root).type === "object";

export function control(name, schema, root, value, onchange) {
  if (schema.type === "boolean" && !schema.nullable) {
    return h("input", { type: "checkbox", checked: value, onchange: (event) => onchange(event.target.checked) });
  }
  const choices = schema.enum ?? (schema.type === "boolean" ? [true, false] : null);
  if (choices) return chooser(name, choices, schema.nullable, value, onchange);
  if (isRows(schema, root)) return rowsEditor(plainSchema(schema.items, root), root, value ?? [], onchange);
  if (schema.type === "array") return listControl(plainSchema(schema.items ?? schema.prefixItems?.[0] ?? {}, root), value ?? [], onchange);
  if (isNumeric(schema)) return typed(value ?? "", "automatic", (text) => onchange(text ? number(text) : undefined), { inputMode: "decimal" });
  return typed(value ?? "", "automatic", (text) => onchange(text || undefined));
}

const isNumeric = ({ type }) => type === "number" || type === "integer";

/** A decimal comma is understood, but "1,000" could be either of two numbers, and is left for the server to refuse. */
function number(text) {
  const value = /^[1-9]\d{0,2},\d{3}$/.test(text) ? NaN : Number(text.replace(",", "."));
  return Number.isFinite(value) ? value : text;
}

function typed(value, placeholder, onchange, extra = {}) {
  return h("input", { value, placeholder, spellcheck: false, autocomplete: "off", oninput: (event) => onchange(event.target.value.trim()), ...extra });
}

function chooser(name, choices, nullable, value, onchange) {
  const words = (choice) => (typeof choice === "boolean" ? (choice ? "yes" : "no") : String(choice));
  const options = [...(nullable ? [["", "automatic"]] : []), ...choices.map((choice) => [String(choice), words(choice)])];
  return select(label(name), options, String(value ?? ""), (text) => onchange(choices.find((choice) => String(choice) === text)));
}

function listControl(each, values, onchange) {
  if (each.enum) {
    const boxes = each.enum.map((choice) => h("input", { type: "checkbox", checked: values.includes(choice) }));
    const changed = () => onchange(each.enum.filter((_, at) => boxes[at].checked));
    return h(".row.wrap", { onchange: changed }, boxes.map((box, at) => h("label.row.choice", box, String(each.enum[at]))));
  }
  const parts = (text) => text.split(isNumeric(each) ? /[;\s]+|,\s+/ : ";").map((part) => part.trim().replace(/,$/, "")).filter(Boolean);
  return typed(values.join("; "), "separate with ;", (text) => onchange(isNumeric(each) ? parts(text).map(number) : parts(text)));
}

/** A list of small records, such as timed events, as a table. */
function rowsEditor(schema, root, initial, onchange) {
  const columns = Object.entries(schema.properties).map(([name, each]) => [name, plainSchema(each, root)]);
  const rows = structuredClone(initial);
  const element = h(".stack.tight");
  const changed = () => onchange(structuredClone(rows));
  const blank = () => Object.fromEntries(columns.map(([name, each]) => [name, each.default ?? each.enum?.[0]]));
  function cell(row, name, each) {
    const input = control(name, each, root, row[name], (value) => ((row[name] = value), changed()));
    input.setAttribute("aria-label", label(name));
    input.placeholder &&= "";
    return h("td", input);
  }
  function draw() {
    const remove = (at) => button("", () => (rows.splice(at, 1), changed(), draw()), { icon: "close", look: "quiet.compact", title: "Remove this row" });
    const body = rows.map((row, at) => h("tr", columns.map(([name, each]) => cell(row, name, each)), h("td.edge", remove(at))));
    const table = h("table.sheet", h("thead", h("tr", columns.map(([name]) => h("th.plain", label(name))), h("th"))), h("tbody", body));
    fill(element, rows.length > 0 && table, h(".row", button("Add a row", () => (rows.push(blank()), changed(), draw()), { icon: "plus", look: "compact" })));
  }
  draw();
  return element;
}
