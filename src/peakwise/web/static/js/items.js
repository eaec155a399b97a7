// What can be done with any item.
import { download, get, patch, post } from "./lib/api.js";
import { askText, dialog, toast } from "./lib/dialogs.js";
import { h } from "./lib/dom.js";
import { button, listTable } from "./lib/widgets.js";
import { capital, count, label } from "./lib/words.js";
import { announceChange } from "./project.js";
import { route } from "./router.js";

const DEPENDENTS_SHOWN = 200;
const USUAL_DETAILS = ["sample", "group", "subject", "batch", "note"];

/** Where an item is shown. A calibration or a model is shown by the result that made it. */
export function itemRoute(item) {
  if (item.summary?.review) return route(`review/${item.id}`);
  if (item.kind === "run") return route("runs", { run: item.id });
  if (item.kind === "calibration" || item.kind === "model") return route(`result/${item.id}`);
  return item.kind === "fasta" || item.kind === "file" ? route("files", { search: item.name }) : route(`${item.kind}/${item.id}`);
}

export const downloadItem = (item) => download(`items/${item.id}/content`, { revision: item.revision });

async function change(item, changes) {
  const changed = await patch(`items/${item.id}`, { revision: item.revision, ...changes });
  await announceChange();
  return changed;
}

export function rename(item) {
  return askText("Rename or move", "Name; write folders before it, as in batch 1/run.cdf", item.path, (path) => change(item, { path }));
}

export const restore = (item) => change(item, { removed: false });

export async function removeItems(items) {
  const what = items.length === 1 ? items[0].name : count(items.length, "item");
  const text = "It leaves the lists but stays in the project's record, and can be restored from the history.";
  const dependents = await post("dependents", { items: items.map(({ id }) => id) });
  const content = [h("p.muted", text), dependents.length > 0 && dependentList(dependents)];
  if (!(await dialog(`Remove ${what}?`, content, { action: "Remove" }))) return false;
  try {
    for (const item of items) await patch(`items/${item.id}`, { revision: item.revision, removed: true });
  } finally {
    await announceChange();
  }
  return true;
}

function dependentList(items) {
  const list = listTable(["Name", "Kind"], items.slice(0, DEPENDENTS_SHOWN).map(({ name, kind }) => [h("td.rest", { title: name }, name), h("span.badge", capital(kind))]));
  list.className = "scroll framed dependents";
  return [h("p", h("strong", `${count(items.length, "item depends", "items depend")} on it, and will be out of date:`)), list];
}

export function editDetails(item) {
  const fields = new Map();
  const field = (name) => {
    fields.set(name, h("input", { value: item.details[name] ?? "" }));
    return h("label.labelled", label(name), fields.get(name));
  };
  const list = h(".stack.tight", [...new Set([...USUAL_DETAILS, ...Object.keys(item.details)])].map(field));
  const more = button("Another detail", () => askText("Another detail", "Its name", "", (name) => fields.has(name) || list.append(field(name)), "Add"), { icon: "plus", look: "quiet" });
  const details = () => Object.fromEntries([...fields].map(([name, input]) => [name, input.value.trim()]).filter(([, value]) => value));
  return dialog(`Details of ${item.name}`, [list, h(".row", more)], { accept: () => change(item, { details: details() }) });
}

export const fetchItems = (ids) => Promise.all([...ids].map((id) => get(`items/${id}`)));

export function setGroup(ids) {
  return askText(`Group of ${count(ids.length, "run")}`, "Group, such as control", "", async (group) => {
    for (const item of await fetchItems(ids)) await patch(`items/${item.id}`, { revision: item.revision, details: { ...item.details, group } });
    await announceChange();
    toast(`${count(ids.length, "run")} put in the group “${group}”.`);
    return true;
  });
}
