// Finding settings in a form, and jumping to one.

import { all, byId, matcher } from "./common.js";

/** With more matches than this, groups stay folded. */
const MOST_UNFOLDED = 60;

/** @type {?HTMLElement[]} The groups that were open before the search. */
let unfolded = null;

/**
 * @param {Element} element
 * @returns {HTMLDetailsElement[]}
 */
function groupsAround(element) {
  const group = element.parentElement?.closest("details");
  return group ? [group, ...groupsAround(group)] : [];
}

/** @param {HTMLElement} field */
function wordsOf(field) {
  const controls = /** @type {HTMLInputElement[]} */ (all(field, "input:not([type]), textarea"));
  const headings = groupsAround(field).flatMap((group) => [...group.children[0].children]);
  // Not the limits, nor the other users of an event, whose numbers would be taken for this setting's.
  const own = all(field, ":scope > :first-child > *, option:checked, label:has(:checked), .users > strong");
  const texts = [...headings, ...own].map((it) => it.textContent);
  return [...texts, ...controls.map(({ value }) => value)].join(" ");
}

/**
 * A number belongs to the word before it, if any setting has them so: "logic 3" is not the third action of each.
 * @param {HTMLElement[]} fields
 * @param {string} query
 */
function find(fields, query) {
  const matches = matcher(query);
  const phrases = query.toLowerCase().match(/\p{L}+ \d+(?!\S)/gu) ?? [];
  const loose = fields.map((field) => ({ field, text: wordsOf(field) })).filter(({ text }) => matches(text));
  const close = loose.filter(({ text }) => phrases.every((phrase) => `${text} `.toLowerCase().includes(`${phrase} `)));
  return (close.length > 0 ? close : loose).map(({ field }) => field);
}

/** @param {string} query */
export function filter(query) {
  const form = byId("form");
  if (!form) return;
  const isAll = query.trim() === "";
  unfolded ??= all(form, "details[open]");
  const fields = all(form, ".field");
  const found = isAll ? fields : find(fields, query);
  const shown = new Set(found);
  for (const field of fields) field.hidden = !shown.has(field);
  const wanted = new Set(found.flatMap(groupsAround));
  const before = new Set(unfolded);
  for (const group of /** @type {HTMLDetailsElement[]} */ (all(form, "details"))) {
    group.hidden = !isAll && !wanted.has(group);
    const isSegment = group.parentElement === form;
    group.open = before.has(group) || (!isAll && (isSegment || found.length <= MOST_UNFOLDED));
  }
  form.classList.toggle("filtered", !isAll);
  byId("nothing").hidden = isAll || found.length > 0;
  if (isAll) unfolded = null;
}

/** @param {?HTMLElement} field */
export function reveal(field) {
  if (!field?.matches(".field")) return;
  if (field.hidden) {
    /** @type {HTMLInputElement} */ (byId("search")).value = "";
    filter("");
  }
  for (const group of groupsAround(field)) group.open = true;
  field.scrollIntoView({ block: "center" });
  all(field, "input, select, textarea, button")[0]?.focus({ preventScroll: true });
}
