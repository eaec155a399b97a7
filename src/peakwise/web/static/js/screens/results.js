// Every result, newest first.
import { jobRoute } from "../jobs.js";
import { get } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { button, empty, link, pageHead, pager, searchBox } from "../lib/widgets.js";
import { onChange } from "../project.js";
import { resultList } from "../results/list.js";
import { isStale, update } from "../updates.js";

const PAGE = 50;

export default async function resultsScreen({ signal }) {
  const query = { kind: "result", newest_first: true, search: "", offset: 0, limit: PAGE };
  const list = h(".card");
  const updateAll = button("Update all", () => update(), { look: "primary", hidden: true });
  const load = latest(async (changes) => {
    const { items, total } = await get("items", Object.assign(query, changes));
    const none = query.search
      ? empty("search", "No result matches", "Search for the name of a job or of a file.")
      : empty("result", "No results yet", "Every analysis is kept here, with its inputs and settings.", link("Integrate a run", jobRoute("integrate"), { look: "primary" }));
    updateAll.hidden = !items.some(isStale);
    fill(list, total ? resultList(items) : none, pager(query.offset, PAGE, total, (offset) => load({ offset })));
  });
  await load({});
  onChange(() => load({}), signal);
  return h(".page", pageHead("Results", null, updateAll, searchBox("Search results", (search) => load({ search, offset: 0 }))), list);
}
