// The HTTP API, read from its OpenAPI description.
import { address, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { card, factList, fold, link, pageHead } from "../lib/widgets.js";
import { capital } from "../lib/words.js";

export default async function apiScreen() {
  const { paths, components } = await get("openapi.json");
  const operations = Object.entries(paths).flatMap(([path, verbs]) => Object.entries(verbs).map(([verb, each]) => ({ path, verb, ...each })));
  const groups = [...new Set(operations.map(({ tags }) => tags[0]))];
  return h(".page.narrow",
    pageHead("HTTP API", "Whatever these pages do, a script can do. If the workbench has a token, send it as “Authorization: Bearer TOKEN”.",
      link("OpenAPI description", address("openapi.json"), { icon: "file" })),
    groups.map((group) => card(capital(group), null,
      h(".card-body", operations.filter(({ tags }) => tags[0] === group).map((each) => operation(each, components.schemas))))));
}

function operation({ path, verb, description = "", parameters = [], requestBody }, schemas) {
  const body = schemas[Object.values(requestBody?.content ?? {})[0]?.schema.$ref?.split("/").at(-1)];
  const fields = [
    ...parameters.filter((each) => each.in === "query").map(({ name, schema }) => [h("code", `?${name}`), described(schema)]),
    ...Object.entries(body?.properties ?? {}).map(([name, schema]) => [h("code", name), described(schema)]),
  ];
  const title = [h(`span.badge.verb.${verb === "get" ? "accent" : "good"}`, verb.toUpperCase()), h("code", path)];
  return fold("fold", title, h(".stack.tight.operation", h("p", description), fields.length > 0 && factList(fields)));
}

function described(schema) {
  const kind = (each) => each.enum?.join(" | ") ?? each.type ?? each.$ref?.split("/").at(-1) ?? (each.anyOf ?? each.oneOf ?? []).map(kind).join(" | ");
  return [kind(schema), schema.description].filter(Boolean).join(". ");
}
