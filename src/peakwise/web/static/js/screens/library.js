// A library's entries, each with its spectrum.
import { downloadItem } from "../items.js";
import { jobRoute } from "../jobs.js";
import { get, post } from "../lib/api.js";
import { confirmed } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { button, link, pageHead } from "../lib/widgets.js";
import { exportMenus } from "../results/exports.js";
import { ResultView } from "../results/view.js";
import { show } from "../router.js";
import { follow } from "../tasks.js";

export default async function libraryScreen({ argument, signal }) {
  const listing = await get(`results/${Number(argument)}`);
  const { item } = listing;
  async function remove(compound) {
    if (!(await confirmed(`Remove ${compound}?`, "The library's earlier versions stay in the history.", "Remove"))) return;
    await follow(await post("tasks", { job: "library remove", inputs: { library: item.id, compounds: [compound] } }));
    await show();
  }
  const editable = !item.summary.spectra; // a file of spectra, such as an MSP, is only searched
  const actions = ({ cells }) => !editable ? [] : [button("Remove this entry", () => remove(cells.compound), { icon: "trash", look: "compact" })];
  const view = new ResultView(listing, signal, actions);
  await view.start();
  return h(".page",
    pageHead(item.name.replace(/\.json$/, ""), item.path,
      link("Identify with it", jobRoute("identify", { items: item.id }), { icon: "search", look: "primary" }),
      editable && link("Add entries", jobRoute("library add", { items: item.id }), { icon: "plus" }),
      button("Download the library", () => downloadItem(item), { icon: "download" }),
      exportMenus(item, () => view.tableName)),
    view.elements);
}
