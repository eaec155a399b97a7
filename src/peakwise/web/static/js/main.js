// Starts the workbench.
import { toast } from "./lib/dialogs.js";
import { refreshProject } from "./project.js";
import { startRouter } from "./router.js";
import { startSidebar } from "./sidebar.js";
import { resumeTasks } from "./tasks.js";
import { acceptDropsAnywhere } from "./upload.js";

// Whatever fails after a click is told to the user here, so that no handler needs its own catch.
addEventListener("unhandledrejection", (event) => {
  toast(event.reason?.message ?? String(event.reason), { bad: true });
  if (["Error", "ApiError"].includes(event.reason?.constructor.name)) event.preventDefault(); // a refusal is no fault of the page
});

document.getElementById("skip").addEventListener("click", () => document.getElementById("screen").focus());
startSidebar();
acceptDropsAnywhere();
await refreshProject();
await startRouter();
await resumeTasks();
