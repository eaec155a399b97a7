// What is known about the open project, and word of changes to it.
import { get } from "./lib/api.js";

export const project = { name: "", counts: {}, commands: [] };

export async function refreshProject() {
  Object.assign(project, await get("project"));
  dispatchEvent(new Event("projectread"));
}

/** Call after adding, renaming or removing items. Lists that listen then read themselves again. */
export async function announceChange(added = []) {
  await refreshProject();
  dispatchEvent(new CustomEvent("projectchanged", { detail: added }));
}

export function onChange(listener, signal) {
  addEventListener("projectchanged", (event) => listener(event.detail), { signal });
}

const AUTHOR = "peakwise_author";
const YEAR_S = 365 * 24 * 3600;

export function author() {
  return decodeURIComponent(new RegExp(`(?:^|; )${AUTHOR}=([^;]*)`).exec(document.cookie)?.[1] ?? "");
}

export function setAuthor(name) {
  document.cookie = `${AUTHOR}=${encodeURIComponent(name)}; path=/; max-age=${YEAR_S}; samesite=strict`;
}
