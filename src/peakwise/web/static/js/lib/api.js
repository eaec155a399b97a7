// Calls to the server. A refusal becomes an ApiError whose message is fit to show.

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const UNREACHABLE = "The workbench does not answer. Is “peakwise serve” still running?";

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null && value !== "");
  const pairs = given.flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return `api/v1/${path}${pairs.length ? "?" + new URLSearchParams(pairs) : ""}`;
}

async function send(method, path, query, body) {
  const content = body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(address(path, query), { method, ...content }).catch(() => {
    throw new ApiError(UNREACHABLE, 0);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new ApiError(answer.detail ?? response.statusText, response.status);
}

async function call(...request) {
  const response = await send(...request);
  return response.status === 204 ? null : response.json();
}

export const get = (path, query) => call("GET", path, query);
export const post = (path, body) => call("POST", path, {}, body);
export const put = (path, body) => call("PUT", path, {}, body);
export const patch = (path, body) => call("PATCH", path, {}, body);
export const remove = (path, query) => call("DELETE", path, query);

/** Save an answer as a file. It is fetched first, so that a refusal is shown and not saved. */
export async function download(path, query) {
  const response = await send("GET", path, query);
  const name = /filename\*=utf-8''(.+)/i.exec(response.headers.get("Content-Disposition"))[1];
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
