// The list of nodes.

import { all, byId, count, matcher, on, request } from "./common.js";
import { follow } from "./live.js";
import { fill } from "./parts.js";

const list = byId("nodes");
/** @type {HTMLInputElement} */
const search = byId("search");

function filter() {
  const rows = all(list, "tbody tr");
  const matches = matcher(search.value);
  for (const row of rows) {
    const texts = all(row, "a, small, td").map((it) => it.textContent);
    row.hidden = !matches(texts.join(" "));
  }
  const found = rows.filter((row) => !row.hidden).length;
  byId("tally")?.replaceChildren((found < rows.length ? `${found} of ` : "") + count(rows.length, "node"));
}

search.addEventListener("input", filter);
on(document.body, "click", "#read", () => request("/read", {}, {}));
follow(
  (status) => status.roster,
  () => fill(list, "/parts/nodes", { settings: list.hasAttribute("data-settings") }).then(filter),
);
if (byId("findings")) {
  follow(
    (status) => [status.snapshot, status.roster],
    () => fill(byId("findings"), "/parts/findings"),
  );
}
