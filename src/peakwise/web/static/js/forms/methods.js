// Loads a form's settings from a method, and saves them as one.
import { get, patch, post } from "../lib/api.js";
import { askText, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { button, menu } from "../lib/widgets.js";
import { announceChange } from "../project.js";

/** `onuse` hears which method is in use, or null. */
export function methodButtons(job, form, onuse) {
  const name = h("span.badge.accent", { hidden: true });
  let method = null;
  function use(item) {
    method = item;
    onuse?.(item);
    Object.assign(name, { hidden: !item, textContent: item?.name });
  }
  async function load(item) {
    form.set(await get(`methods/${item.id}/settings`, { job: job.name }));
    use(item);
  }
  async function saved(item) {
    if (!item) return;
    use(item);
    toast(`Saved the method ${item.name}.`);
    await announceChange([item]);
  }
  async function listed() {
    const { items } = await get("items", { kind: "method" });
    const entries = items.map((item) => ({ text: item.name, hint: `For ${item.summary.sections.join(", ")}`, action: () => load(item) }));
    return entries.length ? entries : [{ text: "No methods yet", hint: "Save these settings as one, or drop a .toml file in the window." }];
  }
  const settings = () => ({ job: job.name, settings: form.values });
  const saveAs = async () => saved(await askText("Save as a method", "Name", `methods/${job.name}`, (path) => post("methods", { path, ...settings() })));
  const saveOver = async () => saved(await patch(`methods/${method.id}`, { revision: method.revision, ...settings() }));
  const look = "quiet.compact";
  return [
    name,
    menu("Load a method", listed, { look }),
    menu("Save", () => [method && { text: `Save to ${method.name}`, action: saveOver }, { text: "Save as a new method…", action: saveAs }], { look }),
    button("Defaults", () => (form.set({}), use(null)), { look }),
  ];
}
