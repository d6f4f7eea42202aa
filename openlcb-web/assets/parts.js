// Parts of a page that the server draws, and that are replaced while the user is at them.

import { all, byId, request } from "./common.js";

const FOCUSABLE = "a, button, summary";

/** @type {WeakMap<HTMLElement, {turn: number, html: string}>} */
const shown = new WeakMap();
/** Ends when the user lets go. A button that is replaced while it is held down is never clicked. */
let press = Promise.resolve();

addEventListener("pointerdown", () => {
  press = new Promise((resolve) => {
    // A browser does not always tell of the release, as after a menu.
    setTimeout(resolve, 2000);
    addEventListener("click", () => setTimeout(resolve), { once: true });
  });
});

/**
 * What tells a control from the others, wherever it has moved.
 * @param {Element} control
 */
function identity(control) {
  const place = control.closest("[id], [data-first]");
  return [control.tagName, place?.id, place?.getAttribute("data-first"), control.getAttribute("href")].join();
}

/**
 * Replaces the content of `element` with a part from the server, unless a later call has overtaken it.
 * @param {HTMLElement} element
 * @param {string} path
 * @param {Record<string, unknown>} [query]
 */
export async function fill(element, path, query) {
  const state = shown.get(element) ?? { turn: 0, html: "" };
  shown.set(element, state);
  const turn = ++state.turn;
  const html = await (await request(path, query)).text();
  await press;
  if (turn !== state.turn) return;
  // A page comes with some of its parts, and a long list takes long to lay out again.
  const isSame = element.firstChild && html === (state.html || element.innerHTML);
  state.html = html;
  if (!isSame) replace(element, html);
  for (const time of all(element, "time[data-at]:empty")) {
    time.textContent = new Date(1000 * Number(time.dataset.at)).toLocaleTimeString([], { timeStyle: "short" });
  }
}

/**
 * The focus stays, and so does what the user has folded or unfolded.
 * @param {HTMLElement} element
 * @param {string} html
 */
function replace(element, html) {
  const focused = all(element, FOCUSABLE).find((control) => control === document.activeElement);
  const focus = focused && identity(focused);
  const folds = all(element, "details[id]");
  element.innerHTML = html;
  for (const fold of folds) byId(fold.id)?.toggleAttribute("open", fold.hasAttribute("open"));
  const successor = focus ? all(element, FOCUSABLE).find((control) => identity(control) === focus) : null;
  successor?.focus({ preventScroll: true });
}
