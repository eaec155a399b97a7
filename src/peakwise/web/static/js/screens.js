// Every screen. `module` names a file in screens/ whose default export takes {argument, query, signal} and gives an
// element; `signal` is aborted when the screen is left. A screen with a `title` is listed in the sidebar under `group`.
// `counts` names the kinds of item that the sidebar counts beside it.

export const SCREENS = [
  { path: "", module: "home", title: "Start", icon: "home" },
  { path: "sequences", module: "sequences", title: "Sequences", icon: "calibration" },
  { path: "runs", module: "runs", title: "Runs", icon: "run", counts: ["run"] },
  { path: "results", module: "results", title: "Results", icon: "result", counts: ["result"] },
  { path: "files", module: "files", title: "Files", icon: "folder", counts: ["sheet", "method", "fasta", "library", "calibration", "model"] },
  { path: "acquire", module: "acquire", title: "Instrument", icon: "instrument" },
  { path: "history", module: "history", title: "History", icon: "history" },
  { path: "job", module: "job" },
  { path: "result", module: "result" },
  { path: "review", module: "review" },
  { path: "sheet", module: "sheet" },
  { path: "method", module: "method" },
  { path: "library", module: "library" },
  { path: "api", module: "api" },
];
