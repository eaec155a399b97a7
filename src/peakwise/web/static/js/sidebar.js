// The navigation.
import { jobIcon, jobRoute, jobTitle, sidebarJobs } from "./jobs.js";
import { fill, h } from "./lib/dom.js";
import { icon } from "./lib/icons.js";
import { project } from "./project.js";
import { route } from "./router.js";
import { SCREENS } from "./screens.js";

const PARENTS = { result: "results", review: "sequences", sheet: "files", method: "files", library: "files" };

export function startSidebar() {
  addEventListener("projectread", draw);
  addEventListener("screenshown", markCurrent);
}

function draw() {
  const groups = new Map([["", []]]);
  for (const [group, name] of sidebarJobs()) {
    groups.set(group, [...(groups.get(group) ?? []), entry(jobRoute(name), jobIcon(name), jobTitle(name))]);
  }
  groups.get("Mass spectrometry")?.push(entry(jobRoute("identify", { detector: "ms" }), "search", "Search a library"));
  for (const { path, title, icon: name, group = "", counts = [] } of SCREENS.filter((screen) => screen.title)) {
    const count = counts.reduce((sum, kind) => sum + (project.counts[kind] ?? 0), 0);
    groups.set(group, [...(groups.get(group) ?? []), entry(route(path), name, title, count)]);
  }
  fill(document.getElementById("sidebar"),
    h("a.brand", { href: "#/", title: project.location },
      h("img", { src: "static/logo.svg", alt: "" }), h(".grow", h("strong", "Peakwise"), h(".small.clip", project.name))),
    h("nav", [...groups].map(([group, entries]) => [group && h("h2", group), entries])),
    h("footer.row", h("span.grow", `Version ${project.version}`), h("a", { href: route("api") }, "API")));
  markCurrent();
}

function entry(href, name, title, count) {
  return h("a", { href, title }, icon(name), h("span.clip", title), count > 0 && h("span.count", count.toLocaleString("en")));
}

function markCurrent() {
  const path = location.hash.slice(2).split("?")[0];
  const here = route(PARENTS[path.split("/")[0]] ?? path, { detector: new URLSearchParams(location.hash.split("?")[1]).get("detector") });
  for (const link of document.querySelectorAll("#sidebar nav a")) {
    if (link.hash === here) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
}
