// How the jobs are presented. Their inputs and settings come from the server; a job missing here still gets a form.
import { capital } from "./lib/words.js";
import { route } from "./router.js";

export const GROUPS = {
  "HPLC-UV": ["integrate", "calibrate", "quantify", "library add", "identify", "compare"],
  "Mass spectrometry": ["features", "protein", "halogens", "detect"],
  "Groups of samples": ["table", "train", "validate", "classify"],
};

const LOOKS = {
  integrate: ["Integrate", "integrate"],
  calibrate: ["Calibrate", "calibration"],
  quantify: ["Quantify", "quantify"],
  "library add": ["Add to a library", "library"],
  "library remove": ["Remove from a library", "library"],
  "library export": ["Export a library", "library"],
  identify: ["Identify", "search"],
  compare: ["Compare", "compare"],
  features: ["Find features", "features"],
  protein: ["Name a protein", "protein"],
  halogens: ["Count halogens", "halogens"],
  detect: ["Detect targets", "detect"],
  table: ["Make a table", "sheet"],
  train: ["Train", "model"],
  validate: ["Validate", "validate"],
  classify: ["Classify", "classify"],
  acquire: ["Run a sequence", "instrument"],
};

export const jobTitle = (name) => LOOKS[name]?.[0] ?? capital(name);
export const jobIcon = (name) => LOOKS[name]?.[1] ?? "result";

/** A job's form. `fill` may hold `items` (ids to put in the first input that suits each), `from` (a result) and settings. */
export const jobRoute = (name, fill) => route(name === "acquire" ? name : `job/${encodeURIComponent(name)}`, fill);

/** The jobs that are offered for an item of each kind. */
export const NEXT_JOBS = {
  run: ["integrate", "quantify", "identify", "compare", "library add", "features", "protein", "halogens", "detect", "classify", "convert"],
  calibration: ["quantify"],
  library: ["identify"],
  model: ["classify"],
  fasta: ["protein"],
};

export function nextJobs({ kind, summary }) {
  if (kind !== "sheet") return NEXT_JOBS[kind] ?? [];
  const has = (name) => summary.columns.some((column) => column.toLowerCase().startsWith(name));
  if (has("concentration") && has("file")) return ["calibrate"];
  if (has("vial") && !has("concentration")) return ["acquire"];
  if (has("target")) return ["detect"];
  return has("group") ? [...(has("file") ? ["table"] : []), "train", "validate"] : [];
}
