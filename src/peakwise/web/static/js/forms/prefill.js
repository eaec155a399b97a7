// Fills a job's form from its address: an earlier result (`from`), some items (`items`) and single settings.
import { get } from "../lib/api.js";
import { candidates } from "./picker.js";

const KEPT_KINDS = ["calibration", "library", "model", "fasta"];

export async function prefill(job, fields, form, query) {
  const leaves = new Map(query.has("from") || query.has("items") ? (await get("tree")).map((leaf) => [leaf.id, leaf]) : []);
  const found = (values) => values.map((each) => (typeof each === "number" ? leaves.get(each) : each)).filter(Boolean);
  const earlier = query.has("from") ? await get(`results/${Number(query.get("from"))}`) : null;
  const request = earlier?.item.summary.request ?? {};
  for (const field of fields) if (request[field.input.name]) field.set(found(request[field.input.name]));
  if (query.has("items")) place(fields, found(query.get("items").split(",").map(Number)));
  await Promise.all(fields.map(offerTheOnlyOne));
  await offerItsBlank(fields);
  const single = [...query].map(([name, text]) => [name, Number.isFinite(Number(text)) ? Number(text) : text]);
  form?.set({ ...(earlier && (await sharedSettings(earlier.provenance, job))), ...Object.fromEntries(single) });
}

/** Two jobs may give one name two meanings, so a setting carries over only if it is described the same in both. */
async function sharedSettings({ job: name, settings }, job) {
  const theirs = (name === job.name ? job : await get(`jobs/${encodeURIComponent(name)}`)).settings?.properties ?? {};
  const same = ([setting]) => theirs[setting]?.description === job.settings.properties[setting]?.description;
  return Object.fromEntries(Object.entries(settings).filter(same));
}

/** Each item goes to the first input that takes its kind and has room. */
function place(fields, items) {
  let left = items;
  for (const field of fields) {
    const taken = left.filter((item) => field.takes(item)).slice(0, field.input.many ? Infinity : 1);
    if (taken.length) field.set(taken);
    left = left.filter((item) => !taken.includes(item));
  }
}

async function offerTheOnlyOne(field) {
  if (field.value.length || !field.input.required || !KEPT_KINDS.includes(field.input.kind)) return;
  const all = (await candidates(field.input.kind)).filter((leaf) => field.takes(leaf));
  if (all.length === 1) field.set(all);
}

/** Samples need the blank that was taken off their standards. */
async function offerItsBlank(fields) {
  const [calibration, blank] = ["calibration", "blank"].map((name) => fields.find(({ input }) => input.name === name));
  if (!calibration?.value.length || !blank || blank.value.length) return;
  const made = await get(`results/${calibration.value[0]}`).catch(() => null); // an uploaded one has no result
  blank.set(made?.inputs.filter(({ id, removed }) => !removed && made.item.summary.request.blank?.includes(id)) ?? []);
}
