// The mark on what is out of date, and the action that brings it up to date.
import { post } from "./lib/api.js";
import { toast } from "./lib/dialogs.js";
import { h } from "./lib/dom.js";
import { button, callout } from "./lib/widgets.js";
import { follow } from "./tasks.js";

const REASONS_SHOWN = 3;

function reasons({ out_of_date: all }) {
  const more = all.length - REASONS_SHOWN;
  return [...all.slice(0, REASONS_SHOWN), ...(more > 0 ? [`And ${more.toLocaleString("en")} more.`] : [])];
}

export const isStale = (item) => item.out_of_date.length > 0;

export const staleBadge = (item) => isStale(item) && h("span.badge.warning", { title: reasons(item).join("\n") }, "out of date");

export const staleReason = (item) => reasons(item).join(" ");

/** Update these items and their chain, or without any, everything. */
export async function update(items) {
  if (await follow(await post("updates", { items: items?.map(({ id }) => id) ?? null }))) toast("Up to date. The earlier revisions are in the history.");
}

/** Says why `item`, called `name`, is out of date. `onupdated` runs even if only part of the chain could be updated. */
export function staleNotice(item, name, onupdated) {
  if (!isStale(item)) return false;
  const notice = callout("warning", [h("strong", `${name} is out of date.`), ...reasons(item)]);
  notice.append(button("Update", () => update([item]).finally(onupdated), { look: "primary" }));
  return notice;
}
