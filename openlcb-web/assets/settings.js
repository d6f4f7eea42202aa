// A node's form: editing, writing and undoing.

import { all, byId, count, fill, isLive, make, on, request, soon, toast, words } from "./common.js";
import { Field } from "./field.js";
import { follow, listen, showJobs } from "./live.js";
import { choose, hear } from "./picker.js";
import { filter, reveal } from "./search.js";

/**
 * @typedef {import("./field.js").Held} Held
 * @typedef {{index: number, old: string, new: string}} Edit
 * @typedef {{invalid: Record<string, string>, conflicts: Record<string, Held>, held: Record<string, Held>,
 *   remarks: string[]}} Outcome
 */

/** How often the read-only values in sight are read again, in milliseconds. */
const READING_PERIOD = 2000;

const page = byId("settings");
const id = page.dataset.id ?? "";
/** @type {HTMLInputElement} */
const search = byId("search");
/** @type {Map<number, Field>} Those that have been touched, since most never are. */
const fields = new Map();
/** @type {Edit[][]} What would undo each write. */
const history = [];
let isWriting = false;
/** Counts our own writes, so that values which were read before one are not taken after it. */
let writes = 0;

const cdi = () => Number(byId("form").dataset.cdi);
const edited = () => [...fields.values()].filter((field) => field.isEdited);

/** @param {Element | number | string} where Its place, or a part of it. */
function fieldAt(where) {
  const element = /** @type {HTMLElement} */ (where instanceof Element ? where.closest(".field") : byId(`f${where}`));
  const field = fields.get(Number(element.id.slice(1))) ?? new Field(element, id, showTally);
  fields.set(field.index, field);
  return field;
}

function showTally() {
  const changes = edited();
  const faults = changes.filter((field) => field.fault).length;
  byId("tally").textContent = changes.length ? `${count(changes.length, "change")} not yet written${faults ? `, ${faults} to mend` : ""}` : "";
  byId("write").hidden = byId("discard").hidden = changes.length === 0;
  byId("undo").hidden = history.length === 0 || changes.length > 0;
  document.body.classList.toggle("busy", isWriting);
}

/**
 * @param {string} kind
 * @param {string[]} sentences
 */
function tell(kind, ...sentences) {
  byId("outcome").replaceChildren(...sentences.slice(0, 5).map((sentence) => make("p", kind, sentence)));
}

async function load() {
  try {
    await fill(page, `/node/${id}/form`);
    if (search.value) filter(search.value);
    reveal(byId(location.hash.slice(1)));
  } catch (error) {
    page.replaceChildren(make("p", "note bad", words(error)), make("button", "retry", "Try again"));
  }
}

/** @param {HTMLElement[]} [only] */
async function read(only) {
  const [before, places] = [writes, only ? { fields: only.map((it) => it.id.slice(1)) } : {}];
  /** @type {Record<string, Held>} */
  const values = await (await request(`/node/${id}/values`, { cdi: cdi(), ...places })).json();
  if (isWriting || writes !== before) return;
  for (const [index, held] of Object.entries(values)) {
    const exact = fields.get(Number(index))?.exact ?? byId(`f${index}`).dataset.exact;
    if (exact !== undefined && exact !== held.exact) fieldAt(index).take(held);
  }
}

/**
 * @param {Edit[]} edits
 * @param {boolean} isUndo
 */
async function write(edits, isUndo) {
  if (isWriting) return;
  [isWriting, writes] = [true, writes + 1];
  tell("");
  showTally();
  try {
    const response = await request(`/node/${id}/write`, {}, { cdi: cdi(), edits, is_undo: isUndo });
    settle(await response.json(), edits, isUndo);
  } catch (error) {
    tell("fault", `${words(error)}${isUndo ? "" : " Your changes are still here."}`);
  }
  isWriting = false;
  showTally();
}

/**
 * @param {Outcome} outcome
 * @param {Edit[]} edits
 * @param {boolean} isUndo
 */
function settle({ invalid, conflicts, held, remarks }, edits, isUndo) {
  for (const [index, fault] of Object.entries(invalid)) Object.assign(fieldAt(index), { fault }).show();
  for (const [index, now] of Object.entries(conflicts)) fieldAt(index).take(now);
  const [first] = Object.keys({ ...invalid, ...conflicts });
  if (first !== undefined) {
    if (isUndo) history.pop();
    reveal(byId(`f${first}`));
    return tell("fault", first in invalid ? "Nothing was written: a value needs mending." : "Nothing was written: someone else has changed a setting meanwhile. Please look at it.");
  }
  const done = edits.filter(({ index }) => index in held);
  // What was typed during the write stays an edit.
  for (const edit of done) fieldAt(edit.index).take(held[edit.index], isUndo || fieldAt(edit.index).text === edit.new);
  for (const edit of done) Object.assign(fieldAt(edit.index), { warning: "" }).show();
  if (isUndo) history.push(...[history.pop()?.filter(({ index }) => !(index in held)) ?? []].filter((rest) => rest.length));
  else if (done.length) history.push(done.map(({ index, old }) => ({ index, old: held[index].exact, new: old })));
  const summary = `${count(done.length, "setting")} ${isUndo ? "put back" : "written"} and read back.`;
  tell(remarks.length ? "warning" : "success", summary, ...remarks.reverse());
}

/** @param {Field[]} changes */
async function writeFields(changes) {
  const faulty = changes.find((field) => field.fault);
  if (faulty) return reveal(faulty.element);
  if (changes.length) await write(changes.map(({ index, exact, text }) => ({ index, old: exact, new: text })), false);
}

/** @param {HTMLElement} button */
async function press(button) {
  if (button.dataset.question && !confirm(button.dataset.question)) return;
  await request(`/node/${id}/press`, {}, { cdi: cdi(), index: Number(button.id.slice(1)) });
  toast(`Done: ${button.textContent}`);
}

/**
 * @param {HTMLElement} button
 * @param {Promise<?import("./picker.js").Choice>} asked
 */
async function take(button, asked) {
  const choice = await asked;
  if (choice) fieldAt(button).edit(choice.event);
}

async function keepReading() {
  const isInSight = (/** @type {HTMLElement} */ it) => !it.closest("details:not([open]), [hidden]") && it.getBoundingClientRect().bottom > 0 && it.getBoundingClientRect().top < innerHeight;
  const readings = document.hidden ? [] : all(page, "[data-reading]").filter(isInSight);
  if (readings.length) await read(readings).catch(() => {});
  setTimeout(keepReading, READING_PERIOD);
}

on(page, "input", ".field :is(input, select, textarea)", (control) => {
  const field = fieldAt(control);
  field.edit(control.matches("[type=range]") ? /** @type {HTMLInputElement} */ (control).value : field.text);
  tell("");
});
on(page, "change", "[data-immediate]", (slider) => writeFields([fieldAt(slider)].filter((field) => field.isEdited)));
on(page, "click", ".revert", (button) => {
  const field = fieldAt(button);
  field.edit(field.held);
  reveal(field.element);
});
on(page, "click", ".choose", (button) => take(button, choose("Choose an event", "Take the event of another setting, or one that has a name.")));
on(page, "click", ".listen", (button) => take(button, hear()));
on(page, "click", ".press", press);
on(page, "click", ".retry", load);
on(document.body, "click", "#write", () => writeFields(edited()));
on(document.body, "click", "#undo", () => write(history.at(-1) ?? [], true));
on(document.body, "click", "#discard", () => edited().forEach((field) => field.edit(field.held)));
on(document.body, "click", "#reread", () => (byId("form") ? read().then(() => toast("The values are up to date.")) : load()));
search.addEventListener("input", soon(() => filter(search.value)));
addEventListener("hashchange", () => reveal(byId(location.hash.slice(1))));
addEventListener("beforeunload", (event) => (edited().length > 0 || isWriting) && event.preventDefault());

showJobs(id);
await load();
if (isLive) {
  keepReading();
  let seen = "";
  listen(({ status }) => {
    if (!status || status.outage || status.jobs[id]?.is_change) return;
    const [before, now] = [seen, (seen = String(status.changes[id] ?? 0))];
    if (before !== "" && before !== now && byId("form")) setTimeout(() => read().catch(() => {}), 200);
  });
  follow((status) => status.snapshot, async () => {
    const events = all(page, "[data-kind=event][data-exact]");
    if (events.length === 0) return;
    /** @type {Record<string, string>} */
    const users = await (await request(`/node/${id}/users`)).json();
    for (const event of events.filter((it) => !it.matches(".edited"))) {
      const [shown, html] = [all(event, ".users")[0], users[`${event.id.slice(1)} ${fields.get(Number(event.id.slice(1)))?.exact ?? event.dataset.exact}`]];
      if (html !== undefined && shown.innerHTML !== html) shown.innerHTML = html;
    }
  });
}
