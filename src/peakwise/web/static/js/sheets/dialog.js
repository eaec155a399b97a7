// Makes or edits a sheet without leaving a job's form.
import { get, post, put } from "../lib/api.js";
import { dialog } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { announceChange } from "../project.js";
import { Grid } from "./grid.js";

export const TOO_LARGE = "This sheet is too large to edit here. Download it, edit it in a spreadsheet and drop it in again.";

/** Resolves to the saved item, or to undefined if dismissed. Without `existing` it starts from the template. */
export async function sheetDialog(template, existing) {
  const sheet = existing ? await get(`sheets/${existing.id}`) : { columns: template.columns, rows: [], whole: true };
  if (!sheet.whole) throw new Error(TOO_LARGE);
  const grid = new Grid(sheet.columns, sheet.rows, await get("tree", { kind: "run" }));
  const name = !existing && h("input", { value: `sheets/${template.title.toLowerCase()}`, required: true });
  function accept() {
    if (existing) return put(`sheets/${existing.id}`, { revision: sheet.item.revision, ...grid.cells });
    grid.require(template.needed ?? []);
    return post("sheets", { path: name.value.trim(), ...grid.cells });
  }
  const content = [h("p.muted", template.hint), grid.element, name && h("label.labelled", "Save as", name)];
  const item = await dialog(existing ? sheet.item.name : `New sheet: ${template.title.toLowerCase()}`, content, { large: "wide", accept, guarded: () => grid.changed });
  if (item) announceChange([item]);
  return item;
}
