// One sheet, to edit.
import { downloadItem } from "../items.js";
import { jobRoute, jobTitle, nextJobs } from "../jobs.js";
import { get, put } from "../lib/api.js";
import { toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { button, callout, link, listTable, pageHead } from "../lib/widgets.js";
import { guardUnsaved } from "../router.js";
import { TOO_LARGE } from "../sheets/dialog.js";
import { Grid } from "../sheets/grid.js";

export default async function sheetScreen({ argument }) {
  const sheet = await get(`sheets/${Number(argument)}`);
  let { item } = sheet;
  const grid = sheet.whole && new Grid(sheet.columns, sheet.rows, await get("tree", { kind: "run" }));
  async function save() {
    item = await put(`sheets/${item.id}`, { revision: item.revision, ...grid.cells });
    grid.changed = false;
    toast(`Saved ${item.name}.`);
  }
  guardUnsaved(() => grid.changed);
  return h(".page",
    pageHead(item.name, item.path,
      nextJobs(item).map((name) => link(`${jobTitle(name)} with it`, jobRoute(name, { items: item.id }))),
      button("Download", () => downloadItem(item), { icon: "download" }),
      grid && button("Save", save, { icon: "check", look: "primary" })),
    callout("warning", [...sheet.notes, ...(grid ? [] : [`${TOO_LARGE} Its first rows and columns are shown.`])]),
    grid ? h(".card.padded", grid.element) : h(".card", listTable(sheet.columns, sheet.rows)));
}
