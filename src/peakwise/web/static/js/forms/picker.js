// A dialog for choosing items of the project.
import { get } from "../lib/api.js";
import { dialog } from "../lib/dialogs.js";
import { h, latest } from "../lib/dom.js";
import { button, searchBox, segments } from "../lib/widgets.js";
import { Tree } from "../runs/tree.js";
import { fits } from "../sheets/templates.js";

/** The items that an input of this kind can take. A file of spectra without times can serve as a library, and is found by searching. */
export async function candidates(kind, search = "") {
  const kinds = { "run or sheet": ["run", "sheet"], library: ["library", "run"] }[kind] ?? [kind];
  const leaves = await get("tree", { kind: kinds, search });
  if (kind !== "library") return leaves;
  const libraries = leaves.filter((leaf) => leaf.kind === "library");
  return libraries.length && !search ? libraries : leaves.filter((leaf) => leaf.kind === "library" || leaf.end_min === null);
}

/** The ids of the sheets that seem to be for something else, unless all do. */
async function misfits(template) {
  const { items } = await get("items", { kind: "sheet", limit: 10000 });
  const others = items.filter((item) => !fits(template, item));
  return new Set(others.length < items.length ? others.map(({ id }) => id) : []);
}

/** Resolves to a list of {id, path, group}, or to undefined if dismissed. Sheets unlike `template` are shown on request. */
export async function pickItems(title, kind, many, already = [], template = null) {
  const hidden = template?.needed ? await misfits(template) : new Set();
  const known = new Map(already.map((leaf) => [leaf.id, leaf]));
  const checked = new Set(known.keys());
  const state = { search: "", byGroup: false, listed: [] };
  const status = h("span.grow.small.muted");
  const tell = () => (status.textContent = !state.listed.length ? "Nothing in the project matches. Drop a file in the window to add it." : many ? `${checked.size.toLocaleString("en")} ticked` : "Click one to choose it.");
  const tree = new Tree({ checked, many, oncheck: tell, onopen });
  function onopen(id, { byKey } = {}) {
    tree.active = id;
    if (!many) checked.clear();
    if (!many || !byKey) tree.toggle([id]);
    if (!many && !byKey) tree.element.closest("form").requestSubmit();
  }
  const load = latest(async (changes) => {
    Object.assign(state, changes);
    state.listed = (await candidates(kind, state.search)).filter(({ id }) => state.search || !hidden.has(id));
    for (const leaf of state.listed) known.set(leaf.id, leaf);
    tree.show(state.listed, state.byGroup, state.search !== "");
    tell();
  });
  await load({});
  const search = searchBox("Search names and details", (text) => load({ search: text }));
  search.classList.add("grow");
  const arrange = state.listed.some((leaf) => leaf.group) && segments([[false, "Folders"], [true, "Groups"]], false, (byGroup) => load({ byGroup }));
  const all = many && button("Tick all", () => tree.toggle(state.listed.map(({ id }) => id)), { look: "quiet.compact" });
  const others = hidden.size > 0 && button("Show the other sheets", () => (hidden.clear(), others.remove(), load({})), { look: "quiet.compact" });
  const content = h(".stack.tight", h(".row", search, arrange), tree.element, h(".row", status, others, all));
  return dialog(title, content, { action: "Choose", large: true, accept: () => [...checked].map((id) => known.get(id)) });
}
