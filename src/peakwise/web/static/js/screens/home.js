// The start: what the workbench can answer, recent results and the worked examples.
import { demoButton } from "../demo.js";
import { jobIcon, jobRoute, jobTitle } from "../jobs.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { card, link, pageHead } from "../lib/widgets.js";
import { count } from "../lib/words.js";
import { onChange, project } from "../project.js";
import { resultList } from "../results/list.js";
import { route } from "../router.js";
import { uploadMenu } from "../upload.js";

const RECENT = 6;
const QUESTIONS = [
  ["integrate", "What, and how much?", "Drop a folder of runs to review it, from peaks to a certificate.", ["integrate", "identify", "calibrate", "quantify"]],
  ["protein", "Which protein is it?", "The components of an LC-MS run, and the protein behind a digest.", ["features", "protein"]],
  ["halogens", "Is it halogenated?", "Chlorine, bromine and sulfur in EI spectra, with the reasoning.", ["halogens"]],
  ["detect", "Is the target there?", "A verdict against a blank, at the false-alarm rate you choose.", ["detect"]],
  ["model", "Which group is it from?", "From runs of known groups to a validated classifier.", ["table", "train", "validate", "classify"]],
];

export default async function homeScreen({ signal }) {
  const page = h(".page");
  const draw = async () => fill(page, Object.keys(project.counts).length ? await overview() : [welcome(), questions()]);
  await draw();
  onChange(draw, signal);
  return page;
}

function welcome() {
  document.title = "Peakwise";
  return h("section.card.hero",
    h(".stack",
      h("h1", "From a raw file to an answer you can defend"),
      h("p", "Drop your instrument's files or folders anywhere in this window. They are kept byte for byte, and nothing leaves this project. No settings are needed to begin."),
      h(".row.wrap", uploadMenu("Add your runs", "primary.large", { open: true }), demoButton("large"))),
    h("img", { src: "static/welcome.svg", alt: "" }));
}

function questions() {
  return h(".questions", QUESTIONS.map(([name, title, text, jobs]) => h("section.card.question",
    icon(name), h("h2", title), h("p", text), h(".row.wrap", jobs.map((job) => h("a", { href: jobRoute(job) }, jobTitle(job)))))));
}

async function overview() {
  const [recent, demo, missing] = await Promise.all([
    get("items", { kind: "result", newest_first: true, limit: RECENT }),
    get("items", { kind: "result", search: "demo" }),
    get("demo"),
  ]);
  const examples = demo.items.filter((item) => item.details.example).sort((a, b) => a.id - b.id);
  const own = recent.items.filter((item) => !item.details.example);
  const { run = 0, result = 0 } = project.counts;
  return [
    pageHead(project.name, `${count(run, "run")} and ${count(result, "result")} in ${project.location}`, missing.length > 0 && demoButton(), uploadMenu("Add runs", "primary", { open: true })),
    questions(),
    own.length > 0 && card("Recent results", link("All results", route("results"), { look: "quiet.compact" }), resultList(own)),
    examples.length > 0 && card("Worked examples", h("span.small.muted", "On simulated data. Open one, then choose “Run again” to see its form."),
      h(".card-body.examples", examples.map(({ id, summary, details }) => h("a", { href: route(`result/${id}`) }, icon(jobIcon(summary.job)), details.example)))),
  ];
}
