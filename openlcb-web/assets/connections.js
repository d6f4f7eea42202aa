// The picture of connections.

import { all, byId, on, request, soon, toast, words } from "./common.js";
import { follow, listen } from "./live.js";
import { fill } from "./parts.js";
import { choose } from "./picker.js";

/** How long a reported event stays lit, in milliseconds. */
const GLOW = 1200;
const CONFLICT = "Someone else has changed that setting meanwhile, so nothing was written. Please try again.";

const picture = byId("connections");
/** @type {HTMLInputElement[]} */
const [search, node, unused] = [byId("search"), byId("node"), byId("all")];
const asked = new URLSearchParams(location.search);
let chosen = asked.get("node") ?? "";
let page = 0;
/** @type {WeakMap<HTMLElement, number>} */
const timers = new WeakMap();
/** The choices of the list of nodes, which would close if they were set again. */
let nodes = "";

async function show() {
  await fill(picture, "/parts/connections", { text: search.value, node: chosen, all: unused.checked, page });
  if (nodes !== byId("choices").innerHTML) {
    nodes = byId("choices").innerHTML;
    node.innerHTML = nodes;
  }
  node.value = chosen;
}

/** Shows the first page of another filter, which the address keeps for the way back. */
function refilter() {
  const query = new URLSearchParams();
  if (search.value) query.set("text", search.value);
  if (chosen) query.set("node", chosen);
  if (unused.checked) query.set("all", "true");
  history.replaceState(null, "", `?${query}`);
  page = 0;
  show().catch((error) => toast(words(error)));
}

/** @param {number} to */
async function turn(to) {
  page = to;
  await show();
  picture.focus();
  scrollTo(0, 0);
}

/** @param {string[]} events Dotted hex of one length compares as its number does. */
function light(events) {
  for (const row of all(picture, "[data-first]")) {
    const { first = "", last = "" } = row.dataset;
    if (!events.some((event) => first <= event && event <= last)) continue;
    row.classList.add("lit");
    clearTimeout(timers.get(row));
    timers.set(
      row,
      setTimeout(() => row.classList.remove("lit"), GLOW),
    );
  }
}

/**
 * The list may be older than another tool's change.
 * @param {import("./picker.js").Choice} choice
 * @returns {Promise<string>}
 */
async function presentEvent({ event, node, cdi, index = "" }) {
  if (!node) return event;
  const values = await (await request(`/node/${node}/values`, { cdi, fields: index })).json();
  if (!values[index]) throw new Error("The node does not give that setting's event, so nothing was written.");
  return values[index].exact;
}

async function link() {
  const first = "Choose the setting whose event is kept. That is usually the one that sends it, such as a button.";
  const from = await choose("Link two settings: 1 of 2", first);
  if (!from) return;
  const second = `Choose the setting that gets the event of ${from.label}. Its own event is replaced.`;
  const to = await choose("Link two settings: 2 of 2", second, true);
  if (!to) return;
  toast("Linking…");
  const index = Number(to.index);
  const edits = [{ index, old: to.event, new: await presentEvent(from) }];
  const response = await request(`/node/${to.node}/write`, {}, { cdi: Number(to.cdi), edits });
  /** @type {import("./writing.js").Outcome} */
  const { held, conflicts, invalid, remarks } = await response.json();
  if (index in held) toast(`Linked: ${to.label} now has the event of ${from.label}.`);
  else if (index in conflicts) toast(CONFLICT);
  else toast([...Object.values(invalid), ...remarks].join(" "));
}

/** @param {HTMLElement} button */
function send(button) {
  return request("/event", {}, { event: button.closest("[data-first]")?.getAttribute("data-first") });
}

search.value = asked.get("text") ?? "";
unused.checked = asked.has("all");
search.addEventListener("input", soon(refilter));
unused.addEventListener("change", refilter);
node.addEventListener("change", () => {
  chosen = node.value;
  refilter();
});
on(picture, "click", "#next", () => turn(page + 1));
on(picture, "click", "#previous", () => turn(page - 1));
on(picture, "click", ".send", send);
on(document.body, "click", "#join", link);
listen(({ heard }) => heard && light([...new Set(heard)]));
follow((status) => [status.snapshot, status.roster], show);
