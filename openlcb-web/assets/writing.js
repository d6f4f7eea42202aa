// Writing a form's edits, and undoing that.

import { byId, count, request, words } from "./common.js";
import { cdi, fieldAt, node, tell } from "./form.js";
import { reveal } from "./search.js";

/**
 * @typedef {import("./field.js").Field} Field
 * @typedef {import("./field.js").Held} Held
 * @typedef {{index: number, old: string, new: string}} Edit
 * @typedef {{invalid: Record<string, string>, conflicts: Record<string, Held>, held: Record<string, Held>,
 *   remarks: string[]}} Outcome
 */

const INVALID = "Nothing was written: a value needs mending.";
const CONFLICT = "Nothing was written: someone else has changed a setting meanwhile. Please look at it.";

/** @type {Edit[][]} What would undo each write. */
const history = [];
/** @type {?Promise<unknown>} */
let writing = null;
let writes = 0;

export function isWriting() {
  return writing !== null;
}

/**
 * Gives what `read` does, from a time at which this page wrote nothing.
 * @template T
 * @param {() => Promise<T>} read
 */
export async function betweenWrites(read) {
  for (;;) {
    while (writing) await writing;
    const before = writes;
    const result = await read();
    if (writes === before) return result;
  }
}

/** @param {Field[]} fields */
export async function write(fields) {
  if (writing || fields.length === 0) return;
  const faulty = fields.find((field) => field.fault);
  if (faulty) return refuse(faulty, INVALID);
  // The field's own warning may be out of sight, or have come just before the press.
  const contested = fields.find((field) => field.isContested);
  if (contested) return refuse(contested, CONFLICT);
  const edits = fields.map(({ index, exact, text }) => ({ index, old: exact, new: text }));
  await send(edits, false, ({ held }, done) => {
    // What was typed during the write stays an edit.
    for (const edit of done) fieldAt(edit.index).takeWritten(held[edit.index], edit.new);
    if (done.length > 0) history.push(done.map(({ index, old }) => ({ index, old: held[index].exact, new: old })));
  });
}

/**
 * Writes where a slider has come to rest, also if it has moved during the write before.
 * @param {Field} field
 */
export async function writeAtOnce(field) {
  while (writing) await writing;
  if (field.isEdited) await write([field]);
}

export async function undo() {
  const edits = history.at(-1);
  if (writing || !edits) return;
  await send(edits, true, ({ held, conflicts }, done) => {
    for (const { index } of done) fieldAt(index).takeWritten(held[index], fieldAt(index).held);
    // Another's value is not ours to undo.
    const rest = edits.filter(({ index }) => !(index in held || index in conflicts));
    history.pop();
    if (rest.length > 0) history.push(rest);
  });
}

/**
 * @param {Edit[]} edits
 * @param {boolean} isUndo
 * @param {(outcome: Outcome, done: Edit[]) => void} settle
 */
async function send(edits, isUndo, settle) {
  const work = async () => {
    const response = await request(`/node/${node}/write`, {}, { cdi: cdi(), edits, is_undo: isUndo });
    /** @type {Outcome} */
    const outcome = await response.json();
    const done = edits.filter(({ index }) => index in outcome.held);
    settle(outcome, done);
    report(outcome, `${count(done.length, "setting")} ${isUndo ? "put back" : "written"} and read back.`);
  };
  writes++;
  tell("success");
  document.body.classList.add("busy");
  writing = work().catch((error) => tell("fault", words(error) + (isUndo ? "" : " Your changes are still here.")));
  await writing;
  writing = null;
  document.body.classList.remove("busy");
  byId("undo").hidden = history.length === 0;
}

/**
 * @param {Outcome} outcome
 * @param {string} summary
 */
function report({ invalid, conflicts, remarks }, summary) {
  for (const [index, fault] of Object.entries(invalid)) fieldAt(index).reject(fault);
  for (const [index, now] of Object.entries(conflicts)) fieldAt(index).take(now);
  const [first] = Object.keys({ ...invalid, ...conflicts });
  if (first !== undefined) refuse(fieldAt(first), first in invalid ? INVALID : CONFLICT);
  // The last remark is the one that sums up.
  else tell(remarks.length > 0 ? "warning" : "success", summary, ...remarks.slice(-1), ...remarks.slice(0, -1));
}

/**
 * @param {Field} field
 * @param {string} cause
 */
function refuse(field, cause) {
  if (cause === CONFLICT) field.isContested = false;
  tell("fault", cause);
  reveal(field.element);
}
