// The dialog in which an event is chosen.

import { all, byId, make, on, request, soon, words } from "./common.js";
import { listen } from "./live.js";
import { fill } from "./parts.js";

/** @typedef {{event: string, label: string, node?: string, index?: string, cdi?: string}} Choice */

const MOST_HEARD = 20;

/** @type {HTMLDialogElement} */
const dialog = byId("picker");
/** @type {HTMLInputElement} */
const search = byId("picker-search");
const list = byId("picker-list");
/** @type {(choice: ?Choice) => void} */
let settle = () => {};
let isTarget = false;

/**
 * @param {string} title
 * @param {string} help
 * @returns {Promise<?Choice>}
 */
function open(title, help) {
  byId("picker-title").textContent = title;
  byId("picker-help").textContent = help;
  list.replaceChildren();
  dialog.showModal();
  return new Promise((resolve) => (settle = resolve));
}

function find() {
  if (search.hidden) return;
  fill(list, "/parts/choices", { text: search.value, target: isTarget }).catch((error) =>
    list.replaceChildren(make("p", "note bad", words(error))),
  );
}

/**
 * Lets the user choose a setting or a named event. A `target` is a setting that is to be written.
 * @param {string} title
 * @param {string} help
 */
export function choose(title, help, target = false) {
  [isTarget, search.hidden, search.value] = [target, false, ""];
  const choice = open(title, help);
  find();
  return choice;
}

/** Lets the user take one of the events that are heard from now on. */
export async function hear() {
  search.hidden = true;
  const choice = open(
    "Listening…",
    "Press the button on the layout, or run a train over the detector. Then take the event that is heard.",
  );
  list.append(make("p", "empty", "Nothing has been heard yet."));
  const stop = listen(({ heard = [] }) => heard.forEach(add));
  return choice.finally(stop);
}

/**
 * The list only grows, so that nothing moves under a finger.
 * @param {string} event
 */
async function add(event) {
  const known = all(list, "button");
  if (known.length >= MOST_HEARD || known.some((button) => button.dataset.event === event)) return;
  const users = make("small", "users");
  const button = make("button", "", make("code", "", event), users);
  button.dataset.event = event;
  if (known.length === 0) list.replaceChildren();
  list.append(button);
  if (known.length === 0) button.focus();
  const response = await request("/event", { event }).catch(() => null);
  if (response) users.innerHTML = (await response.json()).users;
  all(users, "a").forEach((link) => link.replaceWith(...link.childNodes));
}

search.addEventListener("input", soon(find));
// The event comes late, when the next question may be open already.
dialog.addEventListener("close", () => dialog.open || settle(null));
on(dialog, "click", "#picker-close", () => dialog.close());
on(list, "click", "button", (button) => {
  dialog.close();
  settle({ event: "", label: button.firstChild?.textContent ?? "", ...button.dataset });
});
