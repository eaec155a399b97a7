// How the jobs are presented. The list of them, and their inputs and settings, come from the server.
import { hasIcon } from "./lib/icons.js";
import { capital } from "./lib/words.js";
import { project } from "./project.js";
import { route } from "./router.js";

const NOT_IN_SIDEBAR = ["Files", "The laboratory"];
const IN_THE_REVIEW = ["assay", "calibrate", "quantify"]; // their forms remain for calibrations that are stored
const ICONS = { calibrate: "calibration", identify: "search", table: "sheet", train: "model", acquire: "instrument" };

/** Of a command with subcommands, the workbench offers the one that adds. */
const jobOf = ({ name }) => (name === "library" ? "library add" : name);

export const jobTitle = (name) => project.commands.find((each) => jobOf(each) === name)?.title ?? capital(name);
export const jobIcon = (name) => [ICONS[name], name.split(" ")[0]].find(hasIcon) ?? "result";

/** Each job of the sidebar, with its heading. */
export const sidebarJobs = () => project.commands.filter(({ heading, name }) => !NOT_IN_SIDEBAR.includes(heading) && !IN_THE_REVIEW.includes(name)).map((each) => [each.heading, jobOf(each)]);

/** A job's form. `fill` may hold `items` (ids to put in the first input that suits each), `from` (a result) and settings. */
export const jobRoute = (name, fill) => route(name === "acquire" ? name : `job/${encodeURIComponent(name)}`, fill);

/** The jobs that are offered for an item of any of these kinds. */
export const jobsFor = (...kinds) => project.commands.filter((each) => each.offered_for.split(" ").some((kind) => kinds.includes(kind)) && each.name !== "assay").map(jobOf);

export function nextJobs({ kind, summary }) {
  if (kind !== "sheet") return kind === "run" ? jobsFor("run", "trace") : jobsFor(kind);
  const has = (name) => summary.columns.some((column) => column.toLowerCase().startsWith(name));
  if (has("concentration") && has("file")) return ["calibrate"];
  if (has("vial") && !has("concentration")) return ["acquire"];
  if (has("target")) return ["detect"];
  return has("group") ? [...(has("file") ? ["table"] : []), "train", "validate"] : [];
}
