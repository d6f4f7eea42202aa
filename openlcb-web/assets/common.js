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
 * Fails with a sentence for the user, whose cause is the status of the answer. A body makes it a POST.
 * @param {string} path
 * @param {Record<string, unknown>} [query]
 * @param {Blob | object} [body]
 */
export async function request(path, query = {}, body) {
  const search = new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]));
  const response = await fetch(`${path}?${search}`, optionsFor(body)).catch(() => null);
  if (!response) throw new Error(UNREACHABLE);
  if (!response.ok) throw new Error(await response.text(), { cause: response.status });
  return response;
}

/** @param {Blob | object} [body] */
function optionsFor(body) {
  if (!body) return {};
  if (body instanceof Blob) return { method: "POST", body };
  return { method: "POST", body: JSON.stringify(body), headers: { "content-type": "application/json" } };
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
 * Gives a test of whether a text has every word of `query`, in either case. A short number must stand by itself, so
 * that "line 3" finds neither line 13 nor every Event ID.
 * @param {string} query
 * @returns {(text: string) => boolean}
 */
export function matcher(query) {
  const literal = (/** @type {string} */ word) => word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const words = query.split(/\s+/).filter((word) => word !== "");
  const patterns = words.map((word) => (/^[1-9]\d?$/.test(word) ? `(^|[^\\d.])${word}(?!\\.?\\d)` : literal(word)));
  const tests = patterns.map((pattern) => new RegExp(pattern, "i"));
  return (text) => tests.every((test) => test.test(text));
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
