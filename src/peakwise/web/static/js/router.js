// Shows the screen that the address names: #/screen/argument?name=value.
import { fill, h } from "./lib/dom.js";
import { confirmed, dismissFaults } from "./lib/dialogs.js";
import { empty, link } from "./lib/widgets.js";
import { capital } from "./lib/words.js";
import { SCREENS } from "./screens.js";

let visit = new AbortController();
let unsaved = () => false;
let shown = location.hash;

export function route(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null && String(value) !== "");
  return `#/${path}${given.length ? "?" + new URLSearchParams(given) : ""}`;
}

export function go(hash) {
  if (location.hash === hash) return show();
  location.hash = hash;
}

/** Change the address without redrawing, so that a reload comes back to the same view. */
export function remember(hash) {
  if (location.hash === shown) replace(hash); // unless the user is already on the way to another screen
}

function replace(hash) {
  history.replaceState(history.state, "", (shown = hash));
}

/** Until the screen is left, ask before leaving it whenever `test()` is true. */
export function guardUnsaved(test) {
  unsaved = test;
}

export async function show() {
  if (unsaved()) {
    const wanted = location.hash;
    replace(shown);
    if (!(await confirmed("Leave without saving?", "Your changes on this screen will be lost.", "Leave"))) return;
    replace(wanted);
  }
  visit.abort();
  if (shown !== location.hash) dismissFaults();
  const { signal } = (visit = new AbortController());
  [shown, unsaved] = [location.hash, () => false];
  const [path, query] = location.hash.slice(2).split("?");
  const [name, argument = ""] = path.split("/").map(decodeURIComponent);
  const view = await build(name, { argument, query: new URLSearchParams(query), signal });
  if (signal.aborted) return;
  fill(document.getElementById("screen"), view).scrollTop = 0;
  document.body.classList.toggle("reviewing", view.classList?.contains("review") ?? false);
  dispatchEvent(new Event("screenshown"));
}

async function build(name, context) {
  try {
    const screen = SCREENS.find((each) => each.path === name);
    if (!screen) throw new Error("The workbench has no such page.");
    return await (await import(`./screens/${screen.module}.js`)).default(context);
  } catch (error) {
    if (error instanceof TypeError) console.error(error);
    return h(".page", empty("warning", "This page cannot be shown", capital(error.message), link("Go to the start", "#/")));
  }
}

export function startRouter() {
  addEventListener("hashchange", show);
  addEventListener("beforeunload", (event) => unsaved() && event.preventDefault());
  return show();
}
