// The buttons that take a result out of the workbench.
import { downloadItem, itemRoute } from "../items.js";
import { jobRoute } from "../jobs.js";
import { download, post } from "../lib/api.js";
import { askText, confirmed, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { menu } from "../lib/widgets.js";
import { announceChange } from "../project.js";
import { go } from "../router.js";
import { staleReason } from "../updates.js";

/** `item` is the result; `shownTable()` names the table that a CSV file is to hold. A job's whole `result` may offer more formats. */
export function exportMenus(item, shownTable, result) {
  const save = (path, format) => async () => {
    // A workbook or a report says in its notes that it is out of date; a bare table has no place for that.
    const stale = ["csv", "tsv", "featureXML"].includes(format) && item.out_of_date.length > 0;
    if (stale && !(await confirmed("This result is out of date", `${staleReason(item)} The file will have the old numbers, and “out of date” in its name.`, "Download anyway"))) return;
    await download(`results/${item.id}/${path}`, { format, revision: item.revision, table: path === "export" && format !== "featureXML" ? shownTable() : null });
  };
  const ionsOfOneRun = result?.provenance.job === "features" && result.inputs.filter(({ kind }) => kind === "run").length === 1;
  const mgf = result?.made.find(({ name }) => /\.mgf$/i.test(name));
  return [
    menu("Export", [
      { text: "Excel workbook", hint: "Every table, with the settings", action: save("export", "xlsx") },
      { text: "CSV", hint: "The table that is shown", action: save("export", "csv") },
      { text: "TSV", hint: "The table that is shown", action: save("export", "tsv") },
      { text: "JSON", hint: "Every table and fact", action: save("export", "json") },
      ionsOfOneRun && { text: "featureXML", hint: "The ions, for OpenMS", action: save("export", "featureXML") },
      ionsOfOneRun && (mgf
        ? { text: "MGF", hint: "The ions' MS/MS scans", action: () => downloadItem(mgf) }
        : { text: "MGF…", hint: "Run again, with a name such as ions.mgf", action: () => go(jobRoute("features", { from: item.id })) }),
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
