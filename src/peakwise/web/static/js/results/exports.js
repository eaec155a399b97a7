// The buttons that take a result out of the workbench.
import { itemRoute } from "../items.js";
import { download, post } from "../lib/api.js";
import { askText, confirmed, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { menu } from "../lib/widgets.js";
import { announceChange } from "../project.js";
import { staleReason } from "../updates.js";

/** `item` is the result; `shownTable()` names the table that a CSV file is to hold. */
export function exportMenus(item, shownTable) {
  const save = (path, format) => async () => {
    // A workbook or a report says in its notes that it is out of date; a bare table has no place for that.
    const stale = ["csv", "tsv"].includes(format) && item.out_of_date.length > 0;
    if (stale && !(await confirmed("This result is out of date", `${staleReason(item)} The file will have the old numbers, and “out of date” in its name.`, "Download anyway"))) return;
    await download(`results/${item.id}/${path}`, { format, revision: item.revision, table: path === "export" ? shownTable() : null });
  };
  return [
    menu("Export", [
      { text: "Excel workbook", hint: "Every table, with the settings", action: save("export", "xlsx") },
      { text: "CSV", hint: "The table that is shown", action: save("export", "csv") },
      { text: "TSV", hint: "The table that is shown", action: save("export", "tsv") },
      { text: "JSON", hint: "Every table and fact", action: save("export", "json") },
      { text: "Keep as a sheet…", hint: "To edit, or to give to another job", action: () => keepAsSheet(item, shownTable()) },
    ], { icon: "download" }),
    menu("Report", [
      { text: "HTML report", hint: "One file that opens in any browser", action: save("report", "html") },
      { text: "PDF report", action: save("report", "pdf") },
    ], { icon: "file" }),
  ];
}

async function keepAsSheet(item, table) {
  const sheet = await askText("Keep as a sheet", "Name", `sheets/${item.name}`, (path) => post(`results/${item.id}/sheets`, { path, table }));
  if (!sheet) return;
  await announceChange([sheet]);
  toast(`Saved ${sheet.path}.`, { extra: h("a", { href: itemRoute(sheet) }, "Open it") });
}
