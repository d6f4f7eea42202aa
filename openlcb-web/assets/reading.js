// Keeping a form up to date: its values, and who else uses its events.

import { all, byId, request } from "./common.js";
import { cdi, fieldAt, node, page, placeOf } from "./form.js";
import { follow, listen } from "./live.js";
import { betweenWrites } from "./writing.js";

/** How often the read-only values in sight are read again, in milliseconds. */
const PERIOD = 2000;

/** @param {HTMLElement[]} [only] */
export async function readValues(only) {
  const query = only ? { cdi: cdi(), fields: only.map(placeOf) } : { cdi: cdi() };
  /** @type {Record<string, import("./field.js").Held>} */
  const values = await betweenWrites(async () => (await request(`/node/${node}/values`, query)).json());
  for (const [index, held] of Object.entries(values)) {
    const { exact } = byId(`f${index}`).dataset;
    if (exact !== undefined && exact !== held.exact) fieldAt(index).take(held);
  }
}

async function readUsers() {
  const events = all(page, "[data-kind=event][data-exact]");
  if (events.length === 0) return;
  /** @type {Record<string, string>} */
  const users = await (await request(`/node/${node}/users`)).json();
  for (const event of events.filter((it) => !it.matches(".edited"))) {
    const [shown] = all(event, ".users");
    const html = users[`${placeOf(event)} ${event.dataset.exact}`];
    if (html !== undefined && shown.innerHTML !== html) shown.innerHTML = html;
  }
}

/** @param {HTMLElement} field */
function isInSight(field) {
  if (document.hidden || field.closest("details:not([open]), [hidden]")) return false;
  const { top, bottom } = field.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

/** Whether the node can be asked now. */
let isFree = true;

async function keepReading() {
  const readings = isFree ? all(page, "[data-reading]").filter(isInSight) : [];
  // The banner tells of a lost link, and the next round tries again.
  if (readings.length > 0) await readValues(readings).catch(() => {});
  setTimeout(keepReading, PERIOD);
}

/** @param {Promise<unknown>} loading Ends when the form has come, or has failed to. */
export function keepUpToDate(loading) {
  listen(({ status }) => {
    if (status) isFree = !status.outage && !status.jobs[node]?.is_change;
  });
  // The form itself brings the first values.
  let isFirst = true;
  follow(
    (status) => [status.changes[node], isFree],
    async () => {
      const isNeeded = !isFirst;
      isFirst = false;
      await loading;
      if (isNeeded && isFree && byId("form")) await readValues();
    },
  );
  follow(
    (status) => status.snapshot,
    () => loading.then(readUsers),
  );
  keepReading();
}
