// The messages on the link, the newest first.

import { byId, count, download, make, matcher, on, request, today } from "./common.js";
import { listen } from "./live.js";

/** @typedef {{time: string, from: string, to: string, name: string, title: string, details: string,
 *   isOwn: boolean, isReport: boolean, line: string}} Message */

const MOST_KEPT = 10_000;
const MOST_SHOWN = 200;
/** How often the table changes at the most, in milliseconds. */
const PERIOD = 250;
const NOTHING = "Nothing has been heard that fits. Press a button on the layout, or loosen the filter.";
/** The MTIs of an event report, without and with a payload. */
const REPORTS = [0x05b4, 0x0f14];
/** The keys that have a column, or that people do not need. */
const PLACED = new Set([
  "time",
  "name",
  "mti",
  "source",
  "destination",
  "source_name",
  "destination_name",
  "event_name",
  "well_known",
  "payload",
]);

const table = byId("messages");
const own = table.closest("table")?.dataset.own;
/** @type {HTMLInputElement[]} */
const [search, onlyReports, withOwn] = [byId("search"), byId("events"), byId("own")];
const clock = new Intl.DateTimeFormat([], {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
  hourCycle: "h23",
});
/** @type {Message[]} */
let messages = [];
/** @type {?Message[]} Those that were there when the user paused. */
let paused = null;
/** @type {Map<Message, HTMLElement>} */
let rows = new Map();
let isDue = false;
/** The time of the latest message, since a new connection starts with some old ones. */
let latest = "";

/**
 * @param {Record<string, any>} object
 * @param {"source" | "destination"} key
 */
function party(object, key) {
  if (!object[key]) return "";
  return object[`${key}_name`] ?? object[key].node_id ?? `alias ${object[key].alias}`;
}

/** @param {Record<string, any>} object */
function detailsOf(object) {
  const details = [];
  for (const [key, value] of Object.entries(object)) {
    if (PLACED.has(key) || value === null || value === false || value === "") continue;
    const name = key.replaceAll("_", " ");
    details.push(value === true ? name : `${name} ${value}`);
  }
  return details.join(", ") || (object.payload ?? "");
}

/**
 * @param {Record<string, any>} object A line of `olcb monitor --json`.
 * @returns {Message}
 */
function read(object) {
  const time = object.time ? clock.format(new Date(object.time)) : "";
  const [from, to, details] = [party(object, "source"), party(object, "destination"), detailsOf(object)];
  const title = object.event_name ?? object.well_known ?? "";
  const isReport = REPORTS.includes(object.mti);
  const ids = [object.source?.node_id, object.destination?.node_id];
  // The answers to our own roll call are not addressed to us.
  const isOwn = !isReport && (ids.includes(own) || /^Verified Node ID| Identified/.test(object.name));
  const line = [time, from, to, object.name, title, details, ids[0] ?? ""].join("\t");
  return { time, from, to, name: object.name, title, details, isOwn, isReport, line };
}

function chosen() {
  const matches = matcher(search.value);
  const [wantsOwn, wantsAll] = [withOwn.checked, !onlyReports.checked];
  return (paused ?? messages).filter((it) => (wantsOwn || !it.isOwn) && (wantsAll || it.isReport) && matches(it.line));
}

/** @param {Message} message */
function rowOf({ time, from, to, name, title, details, isReport }) {
  const what = make("td", "", make("span", "", name), " ", make("strong", "", title), make("small", "", details));
  return make("tr", isReport ? "report" : "", make("td", "", time), make("td", "", from), make("td", "", to), what);
}

/**
 * Rows that stay are not touched, so that a selection in them stays too.
 * @param {Message[]} shown
 */
function showRows(shown) {
  const wanted = new Map(shown.map((message) => [message, rows.get(message) ?? rowOf(message)]));
  for (const [message, row] of rows) if (!wanted.has(message)) row.remove();
  rows = wanted;
  let next = table.firstChild;
  for (const row of rows.values()) {
    if (row === next) next = row.nextSibling;
    else table.insertBefore(row, next);
  }
}

function show() {
  isDue = false;
  const found = chosen();
  showRows(found.slice(-MOST_SHOWN).reverse());
  const tally = count(found.length, "message");
  if (found.length === 0) byId("tally").textContent = NOTHING;
  else byId("tally").textContent = found.length > MOST_SHOWN ? `The latest ${MOST_SHOWN} of ${tally}` : tally;
}

listen(({ messages: news = [], lost, isFirst }) => {
  const fresh = isFirst ? news.filter(({ time }) => time > latest) : news;
  latest = fresh.at(-1)?.time ?? latest;
  if (lost && !isFirst)
    messages.push(read({ name: `This page fell behind, and lacks ${count(lost, "message")} here` }));
  messages.push(...fresh.map(read));
  messages.splice(0, messages.length - MOST_KEPT);
  if (isDue || paused) return;
  isDue = true;
  setTimeout(show, PERIOD);
});

for (const control of [search, onlyReports, withOwn]) control.addEventListener("input", show);
on(document.body, "click", "#pause", (button) => {
  paused = paused ? null : [...messages];
  button.classList.toggle("pressed", paused !== null);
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
on(document.body, "click", "#record", async () => {
  const response = await request("/traffic.log");
  download(await response.blob(), `frames ${today()}.log`);
});
