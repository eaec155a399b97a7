// Opens some runs as a sequence.
import { post } from "../lib/api.js";
import { go, route } from "../router.js";
import { follow } from "../tasks.js";

/** `request` has the `items`, and may have `settings` and a `blank`. `place` is where in the sequence to begin. */
export async function review(request, place = {}) {
  const task = await follow(await post("reviews", request));
  if (task) go(route(`review/${task.result}`, place));
}

/** Several chromatograms of one kind are a sequence; any other runs are shown as runs. */
export function openAdded(items) {
  const runs = items.filter((item) => item.kind === "run");
  if (runs.length > 1 && runs.every(({ summary }) => summary.end_min)) return review({ items: items.map(({ id }) => id) });
  if (runs.length) go(route("runs", { run: runs[0].id }));
}
