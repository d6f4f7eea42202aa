// The picture of connections.

import { all, byId, fill, on, request, soon, toast, words } from "./common.js";
import { follow, listen } from "./live.js";
import { choose } from "./picker.js";

/** How long a reported event stays lit, in milliseconds. */
const GLOW = 1200;

const picture = byId("connections");
/** @type {HTMLInputElement[]} */
const [search, node, unused] = [byId("search"), byId("node"), byId("all")];
const asked = new URLSearchParams(location.search);
let chosen = asked.get("node") ?? "";
let page = 0;
/** @type {Map<HTMLElement, number>} */
const timers = new Map();

async function show() {
  const filter = { text: search.value, node: chosen, all: unused.checked };
  await fill(picture, "/parts/connections", { ...filter, page });
  history.replaceState(null, "", `?${new URLSearchParams(Object.entries(filter).flatMap(([key, it]) => (it ? [[key, String(it)]] : [])))}`);
  const choices = byId("choices").innerHTML;
  if (node.dataset.choices !== choices) node.innerHTML = node.dataset.choices = choices;
  node.value = chosen;
}

/** @param {number} to */
function turn(to) {
  page = to;
  scrollTo(0, 0);
  return show().catch((error) => toast(words(error)));
}

/** @param {string[]} events Dotted hex of one length compares as its number does. */
function light(events) {
  for (const row of all(picture, "[data-first]")) {
    const { first = "", last = "" } = row.dataset;
    if (!events.some((event) => first <= event && event <= last)) continue;
    row.classList.add("lit");
    clearTimeout(timers.get(row));
    timers.set(row, setTimeout(() => timers.delete(row) && row.classList.remove("lit"), GLOW));
  }
}

async function link() {
  const from = await choose("Link two settings: 1 of 2", "Choose the setting whose event is kept. That is usually the one that sends it, such as a button.");
  const to = from && (await choose("Link two settings: 2 of 2", `Choose the setting that gets the event of ${from.label}. Its own event is replaced.`, true));
  if (!from || !to) return;
  // The list may be older than another tool's change.
  const held = from.node && (await (await request(`/node/${from.node}/values`, { cdi: from.cdi, fields: from.index })).json());
  const event = held ? held[from.index ?? ""]?.exact : from.event;
  const edits = [{ index: Number(to.index), old: to.event, new: event ?? "" }];
  toast("Linking…");
  const outcome = await (await request(`/node/${to.node}/write`, {}, { cdi: Number(to.cdi), edits })).json();
  if (outcome.held[to.index ?? ""]) toast(`Linked: ${to.label} now has the event of ${from.label}.`);
  else toast([...Object.values(outcome.invalid), ...outcome.remarks].join(" ") || "Someone else has changed that setting meanwhile, so nothing was written. Please try again.");
}

search.value = asked.get("text") ?? "";
unused.checked = asked.has("all");
search.addEventListener("input", soon(() => turn(0)));
unused.addEventListener("change", () => turn(0));
node.addEventListener("change", () => {
  chosen = node.value;
  turn(0);
});
on(picture, "click", "#next", () => turn(page + 1));
on(picture, "click", "#previous", () => turn(page - 1));
on(picture, "click", ".send", (button) => request("/event", {}, { event: button.closest("[data-first]")?.getAttribute("data-first") }));
on(document.body, "click", "#join", link);
listen(({ heard }) => heard && light([...new Set(heard)]));
follow((status) => [status.snapshot, status.roster], show);
