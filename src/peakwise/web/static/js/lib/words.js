// How names, numbers and dates are written.

const UNITS = { min: "min", s: "s", nm: "nm", mm: "mm", ul: "µL", pct: "%", deg: "°", ppm: "ppm", da: "Da", hz: "Hz", bar: "bar", c: "°C", um: "µm" };
const SPELLINGS = { rt: "retention time", mz: "m/z", snr: "S/N", sn: "S/N", fasta: "FASTA", mgf: "MGF", msp: "MSP", ri: "retention index", rsd: "RSD", qc: "QC", a: "run A", b: "run B", ms: "MS", min: "minimum", max: "maximum" };

/** A name of a file, and m/z, stay as they are. */
export const capital = (text) => (/^(m\/z|\S+\.[a-z]\w*(\W|$))/i.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1));

/** "start_min" becomes "Start (min)". */
export function label(name) {
  if (name === "b_pct") return "Solvent B (%)";
  const [, stem, flow] = /^(.*?)(_ul_min)?$/s.exec(name);
  const words = stem.split("_");
  const unit = flow ? " (µL/min)" : words.length > 1 && Object.hasOwn(UNITS, words.at(-1)) ? ` (${UNITS[words.pop()]})` : "";
  return capital(words.map((word) => (Object.hasOwn(SPELLINGS, word) ? SPELLINGS[word] : word)).join(" ")) + unit;
}

export const count = (number, noun, plural = noun + "s") => `${number.toLocaleString("en")} ${number === 1 ? noun : plural}`;

export const baseName = (path) => path.split("/").at(-1);

export function when(moment) {
  return new Date(moment).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export function size(bytes) {
  const step = Math.min(3, Math.floor(Math.log2(bytes || 1) / 10));
  return `${+(bytes / 1024 ** step).toFixed(step ? 1 : 0)} ${["bytes", "KiB", "MiB", "GiB"][step]}`;
}

/** A setting or detail as a person would write it. */
export function spoken(value) {
  if (value === null || value === undefined || value === "") return "not set";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(spoken).join("; ") || "none";
  if (typeof value !== "object") return String(value);
  const given = Object.entries(value).filter(([, each]) => each !== null);
  return given.map(([name, each]) => `${name} ${spoken(each)}`).join(", ");
}

/** Help that was written for the command line: `names` lose their backticks, and start_min reads as its field's label. */
export function plainWords(text = "") {
  return text.replace(/`([^`]+)`/g, "“$1”").replace(/“?\b([a-z]+(?:_[a-z]+)+)\b”?/g, (_, name) => `“${label(name)}”`);
}
