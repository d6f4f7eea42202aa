// The messages on the link, the newest first.

import { all, byId, count, download, make, matches, on, request, today } from "./common.js";
import { listen } from "./live.js";

/** @typedef {{time: string, from: string, to: string, name: string, title: string, details: string,
 *   isOwn: boolean, isReport: boolean, line: string, row?: HTMLElement}} Message */

const MOST_KEPT = 10_000;
const MOST_SHOWN = 200;
/** How often the table changes at the most, in milliseconds. */
const PERIOD = 250;
/** The keys that have a column, or that people do not need. */
const PLACED = new Set(["time", "name", "mti", "source", "destination", "source_name", "destination_name", "event_name", "well_known", "payload"]);

const table = byId("messages");
const own = table.closest("table")?.dataset.own;
/** @type {HTMLInputElement[]} */
const [search, onlyReports, withOwn] = [byId("search"), byId("events"), byId("own")];
const clock = new Intl.DateTimeFormat([], { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3, hourCycle: "h23" });
/** @type {Message[]} */
let messages = [];
/** @type {?Message[]} Those that were there when the user paused. */
let paused = null;
let isDue = false;
/** The time of the latest message, since a new connection starts with some old ones. */
let latest = "";

/**
 * @param {Record<string, any>} object
 * @returns {Message}
 */
function read(object) {
  const party = (/** @type {string} */ key) => object[`${key}_name`] ?? object[key]?.node_id ?? (object[key] ? `alias ${object[key].alias}` : "");
  const fields = Object.entries(object).filter(([key, value]) => !PLACED.has(key) && value !== null && value !== false && value !== "");
  const details = fields.map(([key, value]) => key.replaceAll("_", " ") + (value === true ? "" : ` ${value}`)).join(", ") || (object.payload ?? "");
  const [time, from, to] = [object.time ? clock.format(new Date(object.time)) : "", party("source"), party("destination")];
  const title = object.event_name ?? object.well_known ?? "";
  const isReport = object.mti === 0x05b4 || object.mti === 0x0f14;
  const ids = [object.source?.node_id, object.destination?.node_id];
  // The answers to our own roll call are not addressed to us.
  const isOwn = !isReport && (ids.includes(own) || /^Verified Node ID| Identified/.test(object.name));
  const line = [time, from, to, object.name, title, details, ids[0] ?? ""].join("\t");
  return { time, from, to, name: object.name, title, details, isOwn, isReport, line };
}

function chosen() {
  const fits = (/** @type {Message} */ it) => (withOwn.checked || !it.isOwn) && (it.isReport || !onlyReports.checked);
  return (paused ?? messages).filter((it) => fits(it) && (search.value === "" || matches(it.line, search.value)));
}

/** @param {Message} message */
function rowOf({ time, from, to, name, title, details, isReport }) {
  const what = make("td", "", make("span", "", name), " ", make("strong", "", title), make("small", "", details));
  return make("tr", isReport ? "report" : "", make("td", "", time), make("td", "", from), make("td", "", to), what);
}

function show() {
  isDue = false;
  const found = chosen();
  const shown = found.slice(-MOST_SHOWN).reverse();
  const rows = new Set(shown.map((message) => (message.row ??= rowOf(message))));
  // Rows that stay are not touched, so that a selection in them stays too.
  all(table, "tr").forEach((row) => rows.has(row) || row.remove());
  [...rows].forEach((row, place) => table.children[place] === row || table.insertBefore(row, table.children[place] ?? null));
  for (const message of messages) if (message.row && !rows.has(message.row)) delete message.row;
  const tally = found.length > shown.length ? `The latest ${shown.length} of ${found.length} messages` : count(found.length, "message");
  byId("tally").textContent = found.length ? tally : "Nothing has been heard that fits. Press a button on the layout, or loosen the filter.";
}

listen(({ messages: news = [], lost, isFirst }) => {
  const fresh = isFirst ? news.filter(({ time }) => time > latest) : news;
  latest = fresh.at(-1)?.time ?? latest;
  if (lost && !isFirst) messages.push(read({ name: `${count(lost, "message")} are missing here: this page fell behind` }));
  messages.push(...fresh.map(read));
  messages.splice(0, messages.length - MOST_KEPT);
  if (!isDue && !paused) isDue = setTimeout(show, PERIOD) > 0;
});

for (const control of [search, onlyReports, withOwn]) control.addEventListener("input", show);
on(document.body, "click", "#pause", (button) => {
  paused = paused ? null : [...messages];
  button.ariaPressed = String(paused !== null);
  button.textContent = paused ? "Resume" : "Pause";
  show();
});
on(document.body, "click", "#clear", () => {
  messages = [];
  paused &&= [];
  show();
});
on(document.body, "click", "#save", () => {
  // A line feed in a node's name must not start a line of its own.
  const lines = chosen().map(({ line }) => `${line.replace(/[^\t\P{Cc}]/gu, " ")}\n`);
  download(new Blob(lines, { type: "text/plain" }), `traffic ${today()}.txt`);
});
on(document.body, "click", "#record", async () => download(await (await request("/traffic.log")).blob(), `frames ${today()}.log`));
