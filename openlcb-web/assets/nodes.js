// The list of nodes.

import { all, byId, count, fill, matches, on, request } from "./common.js";
import { follow } from "./live.js";

const list = byId("nodes");
/** @type {HTMLInputElement} */
const search = byId("search");

function filter() {
  const rows = all(list, "tbody tr");
  for (const row of rows) row.hidden = !matches(all(row, "a, small, td").map((it) => it.textContent).join(" "), search.value);
  const found = rows.filter((row) => !row.hidden).length;
  byId("tally")?.replaceChildren((found < rows.length ? `${found} of ` : "") + count(rows.length, "node"));
}

search.addEventListener("input", filter);
on(document.body, "click", "#read", () => request("/read", {}, {}));
follow(
  (status) => status.roster,
  () => fill(list, "/parts/nodes", { settings: list.hasAttribute("data-settings") }).then(filter),
);
if (byId("findings")) follow((status) => [status.snapshot, status.roster], () => fill(byId("findings"), "/parts/findings"));
