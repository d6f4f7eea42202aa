// The fields of a node's form, and the bar that sums them up.

import { byId, count, make } from "./common.js";
import { Field } from "./field.js";

/** The bar must leave room for the form. */
const MOST_SENTENCES = 5;

export const page = byId("settings");
export const node = page.dataset.id ?? "";
/** @type {Map<number, Field>} Those that have been touched, since most never are. */
const fields = new Map();

/** The fingerprint of the CDI that the form shows. */
export function cdi() {
  return Number(byId("form").dataset.cdi);
}

/** @param {number | string} place */
export function fieldAt(place) {
  const index = Number(place);
  const field = fields.get(index) ?? new Field(byId(`f${index}`), node, showTally);
  fields.set(index, field);
  return field;
}

/** @param {Element} part A field's element, or one inside it. */
export function placeOf(part) {
  return Number(part.closest(".field")?.id.slice(1));
}

/** @param {Element} part */
export function fieldOf(part) {
  return fieldAt(placeOf(part));
}

export function edited() {
  return [...fields.values()].filter((field) => field.isEdited).sort((one, other) => one.index - other.index);
}

function showTally() {
  const changes = edited();
  const faults = changes.filter((field) => field.fault).length;
  const tally = `${count(changes.length, "change")} not yet written${faults > 0 ? `, ${faults} to mend` : ""}`;
  byId("tally").textContent = changes.length > 0 ? tally : "";
  byId("write").hidden = changes.length === 0;
  byId("discard").hidden = changes.length === 0;
}

/**
 * Says what has come of the user's last step.
 * @param {"success" | "warning" | "fault"} kind
 * @param {string[]} sentences
 */
export function tell(kind, ...sentences) {
  const shown = sentences.slice(0, MOST_SENTENCES);
  if (sentences.length > shown.length) shown.push(`And ${sentences.length - shown.length} more.`);
  byId("outcome").replaceChildren(...shown.map((sentence) => make("p", kind, sentence)));
}
