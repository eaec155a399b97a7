// The sheets that the jobs read, as a start for a new one.

export const TEMPLATES = {
  standards: {
    title: "Standards", columns: ["file", "compound", "concentration", "unit", "rt_min"],
    hint: "A row for each compound in each standard's run. rt_min is roughly when it elutes, in minutes.",
  },
  targets: {
    title: "Targets", columns: ["target", "mz", "rt_min", "width_min"],
    hint: "A row for each target: its ion, its retention time and its width at half height, in minutes.",
  },
  samples: {
    title: "Samples", columns: ["file", "sample", "group", "subject"],
    hint: "A row for each run, with its known group. Give the subject if one person or source gave several samples.",
  },
  dilutions: {
    title: "Dilutions", columns: ["file", "dilution"],
    hint: "A row for each sample's run, with its dilution factor. Add volume_ul or internal_concentration if they vary.",
  },
  compounds: {
    title: "Library compounds", columns: ["file", "compound", "rt_min"],
    hint: "A row for each compound: the run that holds it, its name and roughly when it elutes, in minutes.",
  },
};

const BY_JOB = { calibrate: "standards", quantify: "dilutions", detect: "targets", "library add": "compounds", table: "samples", train: "samples", validate: "samples" };

/** The template for a job's input, if it takes a sheet that people make by hand. */
export function templateFor(job, { kind }) {
  if (!kind.includes("sheet")) return null;
  return TEMPLATES[BY_JOB[job]] ?? (kind === "sheet" ? { title: "Sheet", columns: ["name"], hint: "" } : null);
}
