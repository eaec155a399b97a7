// The record of every change, and the check that nothing has been altered.
import { downloadItem, itemRoute, restore } from "../items.js";
import { get, post } from "../lib/api.js";
import { askText, toast } from "../lib/dialogs.js";
import { fill, h, latest } from "../lib/dom.js";
import { button, callout, empty, link, listTable, pageHead, pager } from "../lib/widgets.js";
import { capital, when } from "../lib/words.js";
import { author, onChange, setAuthor } from "../project.js";
import { route, show } from "../router.js";

const PAGE = 100;

export default async function historyScreen({ query, signal }) {
  const [list, verdict] = [h(".card"), h(".stack")];
  const load = latest(async (offset) => {
    const { changes, total } = await get("history", { item: query.get("item"), offset, limit: PAGE });
    const none = empty("history", "Nothing has happened yet", "Every addition, edit and removal is recorded here, and can never be changed.");
    fill(list, total ? listTable(["No.", "When", "Who", "Item", "What", ""], changes.map(cells)) : none, pager(offset, PAGE, total, load));
  });
  async function verify() {
    fill(verdict, callout("", ["Checking every stored byte…"]));
    const { problems } = await post("verification").finally(() => fill(verdict));
    fill(verdict, problems.length ? callout("bad", problems) : callout("good", ["The project is sound: every file matches its hash, and the history is unaltered."]));
  }
  const sign = async () => (await askText("Who is working?", "Your name, as the history is to record it", author(), (name) => (setAuthor(name), true))) && show();
  await load(0);
  onChange(() => load(0), signal);
  return h(".page",
    pageHead("History", query.has("item") ? "The changes to one item." : "Every change to the project. Entries are only ever added.",
      query.has("item") && link("Show everything", route("history")),
      button(author() ? `Working as ${author()}` : "Set your name", sign, { icon: "edit" }),
      button("Verify the project", verify, { icon: "validate", look: "primary" })),
    verdict, list);
}

function cells({ number, author: who, action, item }) {
  return [
    h("span.muted", String(number)), h("span.muted", when(item.modified)), who,
    item.removed ? item.path : h("a", { href: itemRoute(item) }, item.path),
    h("td.rest", { title: action }, /^\S+[./]\S*: /.test(action) ? action : capital(action)),
    h(".row.end", actionFor(item)),
  ];
}

function actionFor(item) {
  const look = "quiet.compact";
  async function bringBack() {
    const now = await get(`items/${item.id}`);
    if (now.removed) await restore(now);
    toast(`${item.name} is in the project.`);
  }
  if (item.removed) return button("Restore", bringBack, { icon: "undo", look });
  if (item.kind === "result") return link("View", route(`result/${item.id}`, { revision: item.revision }), { look });
  return button("Download", () => downloadItem(item), { look, title: "As it was after this change" });
}
