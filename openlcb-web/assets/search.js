// Finding settings in a form, and jumping to one.

import { all, byId, matches } from "./common.js";

/** With more matches than this, groups stay folded. */
const MOST_UNFOLDED = 60;

/** @type {?HTMLElement[]} The groups that were open before the search. */
let unfolded = null;

/** @param {Element} element */
function groupsAround(element) {
  const groups = [];
  for (let group = element.closest("details"); group; group = group.parentElement?.closest("details") ?? null) groups.push(group);
  return groups;
}

/** @param {HTMLElement} field */
function wordsOf(field) {
  const controls = /** @type {HTMLInputElement[]} */ (all(field, "input:not([type]), textarea"));
  const headings = groupsAround(field).flatMap((group) => [...group.children[0].children]);
  const texts = [...headings, ...all(field, "label, small, option:checked, .users")].map((it) => it.textContent);
  return [...texts, ...controls.map(({ value }) => value)].join(" ");
}

/** @param {string} query */
export function filter(query) {
  const form = byId("form");
  if (!form) return;
  const isAll = query.trim() === "";
  unfolded ??= all(form, "details[open]");
  const fields = all(form, ".field");
  for (const field of fields) field.hidden = !isAll && !matches(wordsOf(field), query);
  const found = fields.filter((field) => !field.hidden);
  const wanted = new Set(found.flatMap(groupsAround));
  const before = new Set(unfolded);
  for (const group of /** @type {HTMLDetailsElement[]} */ (all(form, "details"))) {
    group.hidden = !isAll && !wanted.has(group);
    group.open = before.has(group) || (!isAll && found.length <= MOST_UNFOLDED);
  }
  form.classList.toggle("filtered", !isAll);
  byId("nothing").hidden = isAll || found.length > 0;
  if (isAll) unfolded = null;
}

/** @param {?HTMLElement} field */
export function reveal(field) {
  if (!field?.matches(".field")) return;
  if (field.hidden) filter(Object.assign(byId("search"), { value: "" }).value);
  groupsAround(field).forEach((group) => (group.open = true));
  field.scrollIntoView({ block: "center" });
  all(field, "input, select, textarea, button")[0]?.focus({ preventScroll: true });
}
