// The plots of one run, linked: they share their zoom, and the spectrum follows the cursor.
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { fold, segments } from "../lib/widgets.js";
import { DataTable } from "../results/table.js";
import { Chromatogram } from "./chromatogram.js";
import { RunMap } from "./map.js";
import { Spectrum } from "./spectrum.js";

const HINTS = { free: "follows the cursor; click to hold", held: "held; click again to let go" };
const SAME_PLACE_PX = 6;

export function runViewer(run, overlaid, signal) {
  if (!run.channels.length) return spectrumBrowser(run, signal);
  const chromatogram = new Chromatogram(run, overlaid, run.maps.length ? 190 + 24 * Boolean(overlaid.length) : 440, signal);
  chromatogram.plot.onview = chromatogram.refresh;
  chromatogram.refresh();
  const below = h(".stack");
  let stop;
  function showDetector(detector) {
    stop?.abort();
    stop = new AbortController();
    const switcher = run.maps.length > 1 && segments([["ms", "MS"], ["uv", "UV"]], detector, showDetector);
    const extent = run.maps.find((map) => map.detector === detector);
    fill(below, linked(run, extent, chromatogram, switcher, AbortSignal.any([signal, stop.signal])));
  }
  if (run.maps.length) showDetector(run.maps[0].detector);
  return [chromatogram.element, below];
}

function linked(run, extent, chromatogram, switcher, signal) {
  const map = new RunMap(run, extent, 240, signal, switcher);
  const spectrum = new Spectrum(run, extent.detector, extent.axis, 176, signal);
  let held = null;
  function point(rt_min) {
    for (const { plot } of [chromatogram, map]) plot.cursor(rt_min, held !== null);
    return spectrum.show({ rt_min }, HINTS[held === null ? "free" : "held"]);
  }
  function hold({ x }, { left }) {
    held = held !== null && Math.abs(left(x) - left(held)) < SAME_PLACE_PX ? null : x;
    return point(x);
  }
  const follow = (part, view) => (part.plot.zoomTo(view, { quietly: true }), part.refresh());
  const choose = (channel) => channel && chromatogram.choose(channel);

  chromatogram.plot.onview = ({ x }) => (chromatogram.refresh(), follow(map, { x }));
  map.plot.onview = ({ x, y }) => (map.refresh(), follow(chromatogram, { x, y: null }), follow(spectrum, { x: y, y: null }));
  spectrum.plot.onview = ({ x }) => (spectrum.refresh(), follow(map, { y: x }));
  chromatogram.plot.onpoint = map.plot.onpoint = ({ x }) => held === null && point(x);
  chromatogram.plot.onpick = (at) => hold(at, chromatogram.plot.frame());
  map.plot.onpick = async (at) => (hold(at, map.plot.frame()), choose(await map.channelAt(at)));
  spectrum.plot.onpick = (at) => choose(spectrum.channelAt(at));

  follow(map, { x: chromatogram.plot.view.x });
  tallestAt(run).then(point);
  const pick = ({ index, cells }) => {
    held = cells.rt_min;
    for (const { plot } of [chromatogram, map]) plot.cursor(held, true);
    return spectrum.show({ index }, `MS${cells.ms_level}`);
  };
  return [map.element, spectrum.element, extent.detector === "ms" && scanList(run, pick)];
}

const spectraTable = (run, onselect) => new DataTable((query) => get(`runs/${run.item.id}/spectra`, query), onselect);

/** The way to spectra that the cursor never shows, such as MS2. */
function scanList(run, onselect) {
  const table = spectraTable(run, onselect);
  const list = fold("card", "List every scan", h(".card-body", table.card(h("span.grow"))));
  list.addEventListener("toggle", () => table.load(), { once: true });
  return list;
}

async function tallestAt(run) {
  const { x, y } = await get(`runs/${run.item.id}/trace`, { pixels: 200 });
  return x[y.indexOf(Math.max(...y))];
}

/** For a library or a peak list, whose spectra have no times. */
function spectrumBrowser(run, signal) {
  const spectrum = new Spectrum(run, "ms", null, 300, signal);
  spectrum.plot.onview = spectrum.refresh;
  const show = (index) => (spectrum.plot.zoomTo({ x: null, y: null }, { quietly: true }), spectrum.show({ index }));
  if (run.spectra === 1) return show(0), spectrum.element;
  const table = spectraTable(run, (row) => show(row.index));
  table.load().then(() => table.select(0));
  return [spectrum.element, table.card(h("h2.grow", "Spectra"))];
}
