// Backing up, restoring, upgrading and restarting one node.

import { all, byId, download, make, on, request, today, words } from "./common.js";
import { follow, showJobs } from "./live.js";
import { fill } from "./parts.js";

const id = byId("node").dataset.id ?? "";
const result = byId("result");
const name = () => all(document, "h1")[0].textContent;
/** @type {?Blob} The backup whose preview is shown. */
let backup = null;
let isBusy = false;

/**
 * Does one thing at a time, and shows what came of it.
 * @param {() => Promise<string | void>} work Gives a sentence, or fills in the result itself.
 */
async function run(work) {
  if (isBusy) return;
  isBusy = true;
  document.body.classList.add("busy");
  result.replaceChildren();
  try {
    const text = await work();
    if (text) result.replaceChildren(make("p", "note good", text));
  } catch (error) {
    result.replaceChildren(make("p", "note bad", words(error)));
  }
  isBusy = false;
  document.body.classList.remove("busy");
  if (result.firstChild) result.focus();
}

/**
 * @param {string} input
 * @param {(file: File) => Promise<string | void>} work
 */
function onFile(input, work) {
  /** @type {HTMLInputElement} */
  const chooser = byId(input);
  chooser.addEventListener("change", () => {
    const file = chooser.files?.[0];
    chooser.value = "";
    if (!file) return;
    run(async () => {
      // The server would hang up, which a browser reports without the reason.
      const limit = Number(chooser.dataset.limit);
      if (file.size > limit) throw new Error(`${file.name} is over ${limit / 2 ** 20} MiB. Is it the right file?`);
      return work(file);
    });
  });
}

/** @param {Record<string, unknown>} consent */
async function restore(consent) {
  if (backup) result.innerHTML = await (await request(`/node/${id}/restore`, consent, backup)).text();
}

onFile("backup-file", async (file) => {
  backup = new Blob([await file.arrayBuffer()]);
  await restore({});
});
onFile("firmware-file", async (file) => {
  const risk = "It stops working meanwhile, and some nodes lose their settings.";
  if (!confirm(`Send ${file.name} to ${name()}? ${risk}`)) return;
  result.innerHTML = await (await request(`/node/${id}/upgrade`, {}, file)).text();
});
on(document.body, "click", "#backup", () =>
  run(async () => {
    download(await (await request(`/node/${id}/backup`)).blob(), `${id} ${today()}.txt`);
    return "The backup is among your downloads.";
  }),
);
on(document.body, "click", "#restart", () =>
  run(async () => {
    if (!confirm(`Restart ${name()}? Its outputs may move.`)) return;
    await request(`/node/${id}/restart`, {}, {});
    return "The node has taken the command to restart.";
  }),
);
on(document.body, "click", "#restore", () => isBusy || byId("backup-file").click());
on(document.body, "click", "#upgrade", () => isBusy || byId("firmware-file").click());
on(result, "click", "#confirm", ({ dataset }) => run(() => restore({ changes: dataset.changes })));
on(result, "click", "#cancel", () => {
  result.replaceChildren();
  byId("restore")?.focus();
});
addEventListener("beforeunload", (event) => {
  if (isBusy) event.preventDefault();
});
showJobs(id);
follow(
  (status) => [status.roster, status.snapshot],
  () => fill(byId("node"), `/node/${id}/summary`),
);
