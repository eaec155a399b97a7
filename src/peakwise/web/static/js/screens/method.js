// One method, as the TOML that the command line's --method takes.
import { downloadItem } from "../items.js";
import { get, put } from "../lib/api.js";
import { toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { button, pageHead } from "../lib/widgets.js";
import { guardUnsaved } from "../router.js";

export default async function methodScreen({ argument }) {
  let { item, text } = await get(`methods/${Number(argument)}`);
  const editor = h("textarea", { value: text, rows: 22, spellcheck: false, "aria-label": "The method" });
  async function save() {
    item = await put(`methods/${item.id}`, { revision: item.revision, text: editor.value });
    text = editor.value;
    toast(`Saved ${item.name}.`);
  }
  guardUnsaved(() => editor.value !== text);
  return h(".page.narrow",
    pageHead(item.name, "A method has a section of settings for each job. To use it, or to change it in a form, choose “Load a method” in a job's settings.",
      button("Download", () => downloadItem(item), { icon: "download" }), button("Save", save, { icon: "check", look: "primary" })),
    editor);
}
