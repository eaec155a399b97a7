// The small parts that screens are made of.
import { debounce, h } from "./dom.js";
import { icon } from "./icons.js";

/** button("Save", save, {icon: "check", look: "primary"}). It is disabled while its action runs. */
export function button(text, action, { icon: name, look = "", ...properties } = {}) {
  async function onclick(event) {
    const outcome = action(event);
    if (!(outcome instanceof Promise)) return;
    element.inert = true;
    await outcome.finally(() => (element.inert = false));
  }
  const named = { type: "button", onclick, "aria-label": text ? null : properties.title, ...properties };
  const element = h(`button.button.${look}`, named, name && icon(name), text);
  return element;
}

export function link(text, href, { icon: name, look = "" } = {}) {
  return h(`a.button.${look}`, { href }, name && icon(name), text);
}

/** A button that opens a list of {text, hint, action}; `entries` may be a function that gives the list. */
export function menu(text, entries, options = {}) {
  const opener = button(text, open, options);
  if (text) opener.append(icon("down"));
  async function open() {
    openMenu(typeof entries === "function" ? await entries() : entries, opener.getBoundingClientRect());
  }
  return opener;
}

/** Shows the entries below `box`, or above it where there is no room. */
export function openMenu(entries, box, onclose) {
  const close = () => list.isConnected && (list.hidePopover(), list.remove(), onclose?.());
  function onkeydown(event) {
    const next = { ArrowDown: event.target.nextSibling ?? list.firstChild, ArrowUp: event.target.previousSibling ?? list.lastChild }[event.key];
    if (next) event.preventDefault(), next.focus();
  }
  const list = h(".menu", { popover: "auto", role: "menu", onkeydown }, entries.filter(Boolean).map((entry) => choice(entry, close)));
  list.addEventListener("toggle", (event) => event.newState === "closed" && close());
  document.body.append(list);
  list.showPopover();
  const fitsBelow = box.bottom + list.offsetHeight + 8 < innerHeight;
  list.style.top = `${Math.max(4, fitsBelow ? box.bottom + 4 : box.top - list.offsetHeight - 4)}px`;
  list.style.left = `${Math.min(box.left, innerWidth - list.offsetWidth - 16)}px`;
  list.querySelector("button")?.focus();
}

function choice({ text, hint, action }, close) {
  const onclick = () => (close(), action?.());
  return h("button", { type: "button", role: "menuitem", onclick }, text, hint && h("small", hint));
}

/** One of several, side by side. `choices` is a list of [value, text, icon]. */
export function segments(choices, chosen, onchange) {
  const buttons = choices.map(([value, text, name]) => button(text, () => (group.set(value), onchange(value)), { icon: name }));
  const group = h(".segments", buttons);
  group.set = (value) => buttons.forEach((each, at) => each.setAttribute("aria-pressed", choices[at][0] === value));
  group.set(chosen);
  return group;
}

/** A drop-down of [value, text]. */
export function select(name, choices, chosen, onchange) {
  const options = choices.map(([value, text]) => h("option", { value }, text));
  return h("select", { "aria-label": name, value: chosen, onchange: (event) => onchange(event.target.value) }, options);
}

export function searchBox(placeholder, onsearch) {
  const oninput = debounce(() => onsearch(input.value.trim()));
  const input = h("input", { type: "search", placeholder, "aria-label": placeholder, oninput });
  return h(".search", icon("search"), input);
}

export function pageHead(title, subtitle, ...actions) {
  document.title = `${title} · Peakwise`;
  return h("header.page-head", h(".grow", h("h1", title), subtitle && h("p", subtitle)), actions);
}

export function card(title, actions, ...content) {
  return h("section.card", h(".card-head", h("h2.grow", title), actions), content);
}

export function empty(name, title, text, ...actions) {
  return h(".empty", icon(name), h("h2", title), h("p", text), actions.length > 0 && h(".row", actions));
}

/** `tone` is "", "good", "warning" or "bad". Nothing is shown for no lines. */
export function callout(tone, lines) {
  const name = { good: "check", warning: "warning", bad: "warning" }[tone] ?? "info";
  const role = tone === "bad" ? "alert" : null;
  return lines.length > 0 && h(`.callout.${tone}`, { role }, icon(name), h("div", lines.map((line) => h("p", line))));
}

export function factList(pairs) {
  return h("dl.facts", pairs.map(([name, value]) => [h("dt", name), h("dd", value)]));
}

export function fold(selector, title, ...content) {
  return h(`details.${selector}`, h("summary", icon("down"), title), content);
}

/** A plain table; each row is a list of cells. */
export function listTable(headings, rows) {
  const head = h("thead", h("tr", headings.map((heading) => h("th", heading))));
  const body = h("tbody", rows.map((cells) => h("tr", cells.map((cell) => (cell?.tagName === "TD" ? cell : h("td", cell))))));
  return h(".scroll.free", h("table.list", head, body));
}

export function pager(offset, limit, total, go) {
  const range = `${(offset + 1).toLocaleString("en")} to ${Math.min(offset + limit, total).toLocaleString("en")}`;
  const turn = (title, name, to, disabled) => button("", () => go(to), { icon: name, look: "quiet.compact", title, disabled });
  return total > limit && h(".card-foot.row",
    h("span.grow", `${range} of ${total.toLocaleString("en")}`),
    turn("Previous page", "left", offset - limit, offset === 0),
    turn("Next page", "right", offset + limit, offset + limit >= total));
}
