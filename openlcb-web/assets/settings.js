// The page of a node's settings: what each of its controls does.

import { all, byId, isLive, make, on, request, soon, toast, words } from "./common.js";
import { addChoices } from "./field.js";
import { cdi, edited, fieldOf, node, page, placeOf, tell } from "./form.js";
import { follow, showJobs } from "./live.js";
import { fill } from "./parts.js";
import { choose, hear } from "./picker.js";
import { keepUpToDate, readValues } from "./reading.js";
import { filter, reveal } from "./search.js";
import { isWriting, undo, write, writeAtOnce } from "./writing.js";

/** @type {HTMLInputElement} */
const search = byId("search");

function revealTarget() {
  reveal(byId(location.hash.slice(1)));
}

async function load() {
  page.replaceChildren(make("p", "empty", "Reading the node…"));
  try {
    await fill(page, `/node/${node}/form`);
    if (search.value) filter(search.value);
    revealTarget();
  } catch (error) {
    page.replaceChildren(make("p", "note bad", words(error)), make("button", "retry", "Try again"));
  }
}

/** @param {HTMLElement} group */
function unfold(group) {
  const lists = all(group, "select[data-choices]");
  lists.filter((list) => !list.closest("details:not([open])")).forEach(addChoices);
}

async function readAgain() {
  if (!byId("form")) return load();
  await readValues();
  toast("The values are up to date.");
}

/** @param {HTMLElement} control */
function noteInput(control) {
  const field = fieldOf(control);
  field.edit(control instanceof HTMLInputElement && control.type === "range" ? control.value : field.text);
  tell("success");
}

/** @param {HTMLElement} button */
async function press(button) {
  if (button.dataset.question && !confirm(button.dataset.question)) return;
  await request(`/node/${node}/press`, {}, { cdi: cdi(), index: placeOf(button) });
  toast(`Done: ${button.textContent}`);
}

/**
 * @param {HTMLElement} button
 * @param {Promise<?import("./picker.js").Choice>} asked
 */
async function takeEvent(button, asked) {
  const choice = await asked;
  if (!choice) return;
  fieldOf(button).edit(choice.event);
  tell("success");
}

/** @param {HTMLElement} button */
function revert(button) {
  const field = fieldOf(button);
  field.edit(field.held);
  tell("success");
  reveal(field.element);
}

function discard() {
  const fields = edited();
  fields.forEach((field) => field.edit(field.held));
  tell("success");
  reveal(fields[0].element);
}

/**
 * The button goes away with its work, and the keyboard would be left at the top of the page.
 * @param {HTMLElement} button
 * @param {Promise<unknown>} work
 */
async function keepFocus(button, work) {
  await work;
  if (button.hidden && document.activeElement?.matches("body, [hidden]")) byId("outcome").focus();
}

// It does not bubble. A group that comes unfolded has one too.
page.addEventListener("toggle", ({ target }) => unfold(/** @type {HTMLElement} */ (target)), { capture: true });
on(page, "input", ".field :is(input, select, textarea)", noteInput);
on(page, "change", "[data-immediate]", (slider) => writeAtOnce(fieldOf(slider)));
on(page, "click", ".revert", revert);
on(page, "click", ".choose", (button) => {
  return takeEvent(button, choose("Choose an event", "Take the event of another setting, or one that has a name."));
});
on(page, "click", ".listen", (button) => takeEvent(button, hear()));
on(page, "click", ".press", press);
on(page, "click", ".retry", load);
on(document.body, "click", "#write", (button) => keepFocus(button, write(edited())));
on(document.body, "click", "#undo", (button) => keepFocus(button, undo()));
on(document.body, "click", "#discard", () => isWriting() || discard());
on(document.body, "click", "#reread", readAgain);
search.addEventListener(
  "input",
  soon(() => filter(search.value)),
);
addEventListener("hashchange", revealTarget);
addEventListener("beforeunload", (event) => {
  if (edited().length > 0 || isWriting()) event.preventDefault();
});

showJobs(node);
follow(
  (status) => status.roster,
  () => fill(byId("title"), `/node/${node}/title`),
);
const loading = load();
if (isLive) keepUpToDate(loading);
