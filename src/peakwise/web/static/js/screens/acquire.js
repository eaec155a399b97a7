// The instrument: set up a sequence, start and stop it, and watch its queue and live trace.
import { inputField } from "../forms/inputs.js";
import { methodButtons } from "../forms/methods.js";
import { prefill } from "../forms/prefill.js";
import { SettingsForm } from "../forms/settings.js";
import { gradientAxis, gradientTrace } from "../instrument/gradient.js";
import { Monitor } from "../instrument/monitor.js";
import { get, post, remove } from "../lib/api.js";
import { confirmed } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { button, callout, card, pageHead } from "../lib/widgets.js";
import { capital } from "../lib/words.js";
import { Plot } from "../plot/plot.js";
import { axis } from "../plot/plotly.js";
import { TEMPLATES } from "../sheets/templates.js";

const SHEETS = { sequence: TEMPLATES.sequence, mixture: TEMPLATES.mixture, standards: TEMPLATES.vials };

export default async function acquireScreen({ query, signal }) {
  const [job, drivers] = await Promise.all([get("jobs/acquire"), get("drivers")]);
  job.settings.properties.driver.enum = drivers;
  const fields = job.inputs.filter(({ kind }) => kind !== "output").map((input) => sheetField(job, input));
  const form = new SettingsForm(job);
  await prefill(job, fields, form, query);
  if (!query.has("from")) form.set({ ...(await get("acquisition")).settings, ...form.values });
  const fault = h(".stack");
  // The instrument does what the form shows. A loaded method adds only its sections on processing.
  const defaults = Object.fromEntries([...form.schemas].map(([name, schema]) => [name, schema.default]));
  let method = null;

  async function start() {
    fill(fault);
    const inputs = Object.fromEntries(fields.map((field) => [field.input.name, field.value[0]]));
    try {
      if (!inputs.sequence) throw new Error("Choose a sequence, or make one with New sheet.");
      monitor.show(await post("acquisition", { ...inputs, settings: { ...defaults, ...form.values }, method: method?.id }));
      document.getElementById("screen").scrollTop = 0;
    } catch (error) {
      form.blame(error.message);
      fill(fault, callout("bad", error.message.split("\n").map(capital)));
    }
  }

  async function stop() {
    const text = "The pump stops now. What has been recorded is kept, and the remaining vials are not run.";
    if (await confirmed("Stop the sequence?", text, "Stop")) monitor.show(await remove("acquisition"));
  }

  const plot = new Plot(170, signal);
  form.onedit = () => {
    const { gradient, run_min: end } = { ...defaults, ...form.values };
    plot.draw([gradientTrace(gradient ?? [], end)], { xaxis: axis("Time (min)"), yaxis: gradientAxis() });
  };
  form.onedit();

  const stopButton = button("Stop", stop, { icon: "stop", look: "primary" });
  const setup = h(".stack",
    h(".grid.top",
      card("Sequence", null, h(".card-body", fields.map((field) => field.element))),
      card("Instrument method", methodButtons(job, form, (item) => (method = item)), plot.element, form.element)),
    h(".run-bar.stack.tight", fault, h(".row",
      button("Start", start, { icon: "play", look: "primary.large" }),
      h("span.small.muted", "Each run is added to the project as it ends. The sequence goes on if you leave this page."))));
  const monitor = new Monitor(signal, (state) => {
    [setup.hidden, stopButton.hidden, stopButton.disabled] = [state.running, !state.running, state.stopping];
  });
  await monitor.follow();
  return h(".page", pageHead("Instrument", job.help, stopButton), monitor.element, setup);
}

function sheetField(job, input) {
  const field = inputField(job, input);
  field.template = SHEETS[input.name];
  field.set([]);
  return field;
}
