// What every page needs: elements, requests and messages. Text is only ever set as text; the only HTML
// that a script puts into a page is what the server's templates have escaped.

const UNREACHABLE = "olcb cannot be reached. Check that it is still running, and try again.";

export const isLive = document.body.hasAttribute("data-live");

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @returns {T}
 */
export function byId(id) {
  return /** @type {T} */ (document.getElementById(id));
}

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {T[]}
 */
export function all(parent, selector) {
  return /** @type {T[]} */ ([...parent.querySelectorAll(selector)]);
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(string | Node)} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * Handles an event of the elements that fit `selector`, also of those that come later.
 * @param {HTMLElement} parent
 * @param {string} type
 * @param {string} selector
 * @param {(element: HTMLElement) => unknown} handle
 */
export function on(parent, type, selector, handle) {
  parent.addEventListener(type, async (event) => {
    const element = /** @type {Element} */ (event.target).closest(selector);
    try {
      if (element instanceof HTMLElement) await handle(element);
    } catch (error) {
      toast(words(error));
    }
  });
}

/**
 * Fails with a sentence for the user. A body makes it a POST.
 * @param {string} path
 * @param {Record<string, unknown>} [query]
 * @param {Blob | object} [body]
 */
export async function request(path, query = {}, body) {
  const search = new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]));
  const json = { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
  const options = body && { method: "POST", ...(body instanceof Blob ? { body } : json) };
  const response = await fetch(`${path}?${search}`, options).catch(() => Promise.reject(new Error(UNREACHABLE)));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @type {WeakMap<HTMLElement, {turn: number, html: string}>} */
const shown = new WeakMap();

/**
 * Replaces the content of `element` with a part from the server, unless a later call has overtaken it.
 * The focus stays, and so does what the user has unfolded.
 * @param {HTMLElement} element
 * @param {string} path
 * @param {Record<string, unknown>} [query]
 */
export async function fill(element, path, query) {
  const state = shown.get(element) ?? { turn: 0, html: "" };
  shown.set(element, state);
  const turn = ++state.turn;
  const html = await (await request(path, query)).text();
  if (turn !== state.turn || (html === state.html && element.firstChild)) return;
  const focused = all(element, "a, button, summary").indexOf(/** @type {HTMLElement} */ (document.activeElement));
  const open = all(element, "details[id][open]").map(({ id }) => id);
  element.innerHTML = state.html = html;
  open.forEach((id) => byId(id)?.setAttribute("open", ""));
  all(element, "a, button, summary")[focused]?.focus({ preventScroll: true });
  for (const time of all(element, "time[data-at]")) {
    time.textContent = new Date(1000 * Number(time.dataset.at)).toLocaleTimeString([], { timeStyle: "short" });
  }
}

/** @param {unknown} error */
export function words(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * Whether `text` has every word of `query`, in either case.
 * @param {string} text
 * @param {string} query
 */
export function matches(text, query) {
  const lower = text.toLowerCase();
  return query.toLowerCase().split(/\s+/).every((word) => lower.includes(word));
}

/**
 * Gives a function that has `work` done once its calls have paused.
 * @param {() => unknown} work
 */
export function soon(work, delay = 150) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, delay);
  };
}

const hideToast = soon(() => byId("toast").replaceChildren(), 6000);

/** @param {string} text */
export function toast(text) {
  byId("toast").replaceChildren(text);
  hideToast();
}

/**
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** For the name of a file. */
export function today() {
  return new Date().toLocaleDateString("sv");
}
