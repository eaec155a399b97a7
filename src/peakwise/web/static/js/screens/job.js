// The form of any job.
import { inputField } from "../forms/inputs.js";
import { methodButtons } from "../forms/methods.js";
import { prefill } from "../forms/prefill.js";
import { SettingsForm } from "../forms/settings.js";
import { jobTitle } from "../jobs.js";
import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { button, callout, card, pageHead } from "../lib/widgets.js";
import { capital, label, plainWords } from "../lib/words.js";
import { go, route } from "../router.js";
import { follow, tellDone } from "../tasks.js";

const UV_MATCHING = ["rt_window_pct", "max_angle_deg", "rt_min", "channel"]; // the first settings of `identify` are for EI spectra
const drafts = new Map();

export default async function jobScreen({ argument, query, signal }) {
  const job = await get(`jobs/${encodeURIComponent(argument)}`);
  if (job.name === "identify" && query.get("detector") !== "ms") job.common = UV_MATCHING;
  // An input named "output" is only the command line's second way to give the same file.
  const fields = job.inputs.filter(({ name, required }) => required || name !== "output").map((input) => inputField(job, input));
  const form = job.settings && Object.keys(job.settings.properties).length ? new SettingsForm(job) : null;
  await prefill(job, fields, form, query);
  keepWhatIsTyped(fields, form, signal);
  const fault = h(".stack");
  let method = null;

  async function run() {
    fill(fault);
    start.disabled = true;
    try {
      const request = { job: job.name, inputs: given(fields), settings: await beside(method, job, form), method: method?.id };
      const task = await follow(await post("tasks", request));
      if (task) signal.aborted ? tellDone(task) : go(route(`result/${task.result}`));
    } catch (error) {
      if (signal.aborted) throw error;
      form?.blame(error.message);
      fill(fault, callout("bad", error.message.split("\n").map(capital)));
    } finally {
      start.disabled = false;
    }
  }

  const start = button("Run", run, { icon: "play", look: "primary.large" });
  return h(".page.narrow",
    pageHead(jobTitle(job.name), plainWords(job.help)),
    card("Inputs", null, h(".card-body", fields.map((field) => field.element))),
    form && card("Settings", methodButtons(job, form, (item) => (method = item)), form.element),
    h(".run-bar.stack.tight", fault, h(".row", start, h("span.small.muted", "The result is kept in the project, with its inputs and settings."))));
}

/** Back brings the form back as it was left. Its place in the browser's history tells that from a new visit. */
function keepWhatIsTyped(fields, form, signal) {
  const visit = history.state?.visit ?? `${Date.now()} ${Math.random()}`;
  history.replaceState({ visit }, "");
  const left = drafts.get(visit);
  if (left) fields.forEach((field, at) => field.set(left.inputs[at])), form?.set(left.values);
  signal.addEventListener("abort", () => drafts.set(visit, { inputs: fields.map((field) => field.chosen ?? field.value), values: form?.values }));
}

/** The settings to send. With a method, only where the form differs from it, so that a later edit of the method applies. */
async function beside(method, job, form) {
  if (!method) return form?.values ?? {};
  const its = await get(`methods/${method.id}/settings`, { job: job.name });
  const defaults = Object.fromEntries(Object.keys(its).map((name) => [name, form.schemas.get(name).default ?? null]));
  return Object.fromEntries(Object.entries({ ...defaults, ...form.values }).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(its[name])));
}

function given(fields) {
  const missing = fields.filter((field) => field.input.required && !field.value.length);
  for (const field of missing) field.element.classList.add("invalid");
  if (missing.length) throw new Error(`Still to be given: ${missing.map(({ input }) => label(input.name)).join(", ")}.`);
  return Object.fromEntries(fields.map((field) => [field.input.name, field.value]));
}
