// Loads plotly when the first plot needs it, and holds the look that all plots share.

export const SERIES = ["#1f6fb2", "#e0791c", "#2a9467", "#b8458c", "#7a5cc2", "#1aa0b3", "#a88413", "#8a5a44"];
export const INK = "#1c2733";
export const MARK = "#e0791c";
export const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false, showAxisRangeEntryBoxes: false };

let loading;

export function loadPlotly() {
  return (loading ??= new Promise((resolve, reject) => {
    const onerror = () => ((loading = null), reject(new Error("The plotting library could not be loaded.")));
    // As it loads, plotly adds styles for street maps, which the content security policy would refuse with an error.
    document.head.appendChild = (node) => (node.tagName === "STYLE" && node.textContent ? node : Node.prototype.appendChild.call(document.head, node));
    // It would refuse the style attributes of heat maps too, but allows the same to be set as a property.
    SVGElement.prototype.setAttribute = function (name, value) {
      if (name === "style") this.style.cssText = value;
      else Element.prototype.setAttribute.call(this, name, value);
    };
    const onload = () => (delete document.head.appendChild, resolve(window.Plotly));
    document.head.append(Object.assign(document.createElement("script"), { src: "plotly.min.js", onload, onerror }));
  }));
}

/** Plotly reads a little HTML, and %{...}, in every label; this keeps a user's text as text. */
export function plain(text) {
  return String(text).replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const translucent = (colour, opacity) => colour + Math.round(opacity * 255).toString(16).padStart(2, "0");

export function axis(title, extra = {}) {
  return {
    title: { text: plain(title), font: { size: 12, color: "#4a5866" }, standoff: 8 },
    type: "linear", gridcolor: "#f0f3f6", linecolor: "#c3ccd6", tickcolor: "#c3ccd6", showline: true, zeroline: false,
    ticks: "outside", ticklen: 4, exponentformat: "e", minexponent: 5, automargin: true, hoverformat: ".6~g",
    ...extra,
  };
}

export function baseLayout() {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#4a5866" },
    margin: { l: 68, r: 16, t: 10, b: 44 },
    paper_bgcolor: "#fff", plot_bgcolor: "#fff", hovermode: "closest", showlegend: false,
    hoverlabel: { bgcolor: "#fff", bordercolor: "#c3ccd6", font: { color: INK, size: 12 } },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "#fff0" },
  };
}

/** Vertical lines from zero, as one broken line. */
export function sticks(x, y) {
  return { x: x.flatMap((at) => [at, at, null]), y: y.flatMap((height) => [0, height, null]) };
}

export function verticalRule(x, colour = MARK, dash = "dot") {
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: colour, width: 1.2, dash } };
}

export function band([x0, x1], colour, opacity = 0.14) {
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: translucent(colour, opacity), line: { width: 0 }, layer: "below" };
}

export function horizontalRule(y, colour = MARK, dash = "dot") {
  return { type: "line", y0: y, y1: y, xref: "paper", x0: 0, x1: 1, line: { color: colour, width: 1.2, dash } };
}
