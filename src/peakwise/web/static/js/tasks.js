// Follows work that runs on the server, with its progress and a way to cancel it.
import { ApiError, get, remove } from "./lib/api.js";
import { progressToast, toast } from "./lib/dialogs.js";
import { h } from "./lib/dom.js";
import { announceChange } from "./project.js";
import { route } from "./router.js";

const POLL_S = 0.4;
const STATES = { waiting: "Waiting for other work to finish", cancelling: "Cancelling" };

/** Resolves to the task once it is done, or to null if it was cancelled. A failure is thrown. */
export async function follow(task) {
  const bar = progressToast(task.title, () => remove(`tasks/${task.id}`));
  try {
    while (["waiting", "running", "cancelling"].includes(task.state)) {
      bar.update(task.done, task.total, STATES[task.state] ?? (task.label || "Working"));
      task = await get(`tasks/${task.id}`, { wait_s: POLL_S });
    }
  } finally {
    bar.close();
  }
  await announceChange();
  if (task.state === "failed") throw new ApiError(task.error, 422);
  if (task.state === "cancelled") toast(`${task.title} was cancelled.`);
  return task.state === "done" ? task : null;
}

export function tellDone(task) {
  const extra = task.result && h("a", { href: route(`result/${task.result}`) }, "Open the result");
  toast(`${task.title} is done.`, { extra });
}

/** After a reload, pick up what is still running. */
export async function resumeTasks() {
  for (const task of await get("tasks")) follow(task).then((done) => done && tellDone(done));
}
