// Offers the demo data.
import { get, post } from "./lib/api.js";
import { button } from "./lib/widgets.js";
import { follow, tellDone } from "./tasks.js";

export function demoButton(look = "") {
  async function add() {
    const task = await follow(await post("demo", { areas: await get("demo") }));
    if (task) tellDone(task);
  }
  return button("Try the demo data", add, { icon: "play", look });
}
