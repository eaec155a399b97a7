// What the jobs use besides runs: sheets, libraries, calibrations, models, methods and sequence databases.
import { downloadItem, itemRoute, removeItems, rename } from "../items.js";
import { jobRoute, jobTitle, nextJobs } from "../jobs.js";
import { get } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { button, empty, link, listTable, menu, pageHead, pager, searchBox, segments } from "../lib/widgets.js";
import { count, size, when } from "../lib/words.js";
import { onChange } from "../project.js";
import { isSequence, reviewSheet } from "../review/starting.js";
import { go, route } from "../router.js";
import { sheetDialog } from "../sheets/dialog.js";
import { TEMPLATES } from "../sheets/templates.js";
import { isStale, staleBadge, staleReason, update } from "../updates.js";
import { uploadMenu } from "../upload.js";

const PAGE = 100;
const KINDS = {
  sheet: ["Sheets", "Sheet", "Standards, targets and sample groups. Make one here, or drop a CSV or Excel file in the window."],
  library: ["Libraries", "Library", "A library holds UV spectra and retention times. Start one with “Add to a library”."],
  calibration: ["Calibrations", "Calibration", "“Calibrate” makes one from a sheet of standards."],
  model: ["Models", "Model", "“Train” makes one from samples of known groups."],
  method: ["Methods", "Method", "Save a job's settings as a method from its form."],
  fasta: ["Proteins", "FASTA", "Drop a FASTA file in the window, to search it with “Name a protein”."],
  file: ["Other", "File", "Whatever else a job writes is kept here."],
};

export default async function filesScreen({ query, signal }) {
  const state = { kind: "", search: query.get("search") ?? "", offset: 0 };
  const list = h(".card");
  const load = latest(async (changes) => {
    Object.assign(state, changes);
    const { items, total } = await get("items", { ...state, kind: state.kind || Object.keys(KINDS), limit: PAGE });
    const none = empty(state.kind || "folder", state.search ? "Nothing matches" : "Nothing here yet", KINDS[state.kind || "sheet"][2]);
    fill(list, total ? listTable(["Name", "Kind", "Holds", "Changed", ""], items.map(cells)) : none, pager(state.offset, PAGE, total, (offset) => load({ offset })));
  });
  await load({});
  onChange(() => load({}), signal);
  const search = searchBox("Search files", (text) => load({ search: text, offset: 0 }));
  search.querySelector("input").value = state.search;
  const kinds = segments([["", "All"], ...Object.entries(KINDS).map(([kind, [plural]]) => [kind, plural])], "", (kind) => load({ kind, offset: 0 }));
  const sheets = Object.values(TEMPLATES).map((template) => ({ text: template.title, hint: template.columns.join(", "), action: () => sheetDialog(template) }));
  return h(".page",
    pageHead("Files", "What the jobs use besides runs, and what they make.", menu("Simulate", simulators), menu("New sheet", sheets, { icon: "plus" }), uploadMenu("Add", "primary")),
    h(".row.wrap", kinds, h("span.grow"), search), list);
}

async function simulators() {
  const jobs = (await get("jobs")).filter(({ name }) => name.startsWith("simulate"));
  return jobs.map(({ name, help }) => ({ text: jobTitle(name), hint: help, action: () => go(jobRoute(name)) }));
}

function cells(item) {
  const { kind, name, path, summary } = item;
  const href = kind !== "fasta" && kind !== "file" && itemRoute(item);
  const title = [icon(kind === "fasta" ? "protein" : kind), h("span.clip", name)];
  const holds = kind === "sheet" ? `${count(summary.rows, "row")}: ${summary.columns.join(", ")}` : (summary.sections?.join(", ") ?? size(item.size_bytes));
  return [
    h(".row", href ? h("a.row", { href }, title) : title, h("span.small.muted.clip", path.slice(0, -name.length - 1))),
    h("span.badge", KINDS[kind][1]),
    h("td.rest.muted", isStale(item) ? [staleBadge(item), " ", staleReason(item)] : holds),
    h("span.muted", when(item.modified)),
    h(".row.end", isSequence(item) && button("Review", () => reviewSheet(item), { look: "compact" }), nextJobs(item).slice(0, 1).map((job) => link(jobTitle(job), jobRoute(job, { items: item.id }), { look: "compact" })), menu("", [
      isStale(item) && { text: "Update", action: () => update([item]) },
      { text: "Download", action: () => downloadItem(item) },
      { text: "Rename or move…", action: () => rename(item) },
      { text: "Show its history", action: () => go(route("history", { item: item.id })) },
      { text: "Remove…", action: () => removeItems([item]) },
    ], { icon: "more", look: "quiet.compact", title: `More for ${name}` })),
  ];
}
