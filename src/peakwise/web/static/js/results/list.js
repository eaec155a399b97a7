// Results as a list, each with its answer in a line.
import { jobIcon } from "../jobs.js";
import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { listTable } from "../lib/widgets.js";
import { capital, when } from "../lib/words.js";
import { route } from "../router.js";
import { isStale, staleBadge, staleReason } from "../updates.js";

export function resultList(items) {
  return listTable(["Result", "Answer", "Changed"], items.map(cells));
}

function cells(item) {
  const { id, name, summary, modified } = item;
  return [
    h("a.row", { href: route(`result/${id}`) }, icon(jobIcon(summary.job)), h("span.clip", capital(name)), summary.manual && h("span.badge.warning", "edited")),
    h("td.rest", { title: summary.headline }, isStale(item) ? [staleBadge(item), " ", staleReason(item)] : summary.headline),
    h("span.muted", when(modified)),
  ];
}
