// The sequences that have been opened for review, newest first.
import { pickItems } from "../forms/picker.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { button, empty, listTable, pageHead } from "../lib/widgets.js";
import { when } from "../lib/words.js";
import { project } from "../project.js";
import { review } from "../review/starting.js";
import { route } from "../router.js";
import { uploadMenu } from "../upload.js";

export default async function sequencesScreen() {
  const all = await get("reviews");
  async function choose() {
    const runs = await pickItems("Choose the injections", "run", true);
    if (runs?.length) await review({ items: runs.map(({ id }) => id) });
  }
  const rows = all.map(({ id, title, injections, modified }) => [h("a", { href: route(`review/${id}`) }, title), String(injections), when(modified)]);
  return h(".page",
    pageHead("Sequences", null, project.counts.run > 0 && button("From runs in the project", choose), uploadMenu("Add a sequence", "primary", { open: true })),
    h(".card", rows.length ? listTable(["Sequence", "Injections", "Last changed"], rows) : empty("calibration", "No sequences yet", "Drop a folder of runs in this window. It opens integrated, ready to calibrate and review.")));
}
