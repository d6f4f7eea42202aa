// The server's updates, the state of the link, and progress bars.

import { byId, isLive } from "./common.js";

/**
 * @typedef {{verb: string, done: number, total: number, is_change: boolean}} Job
 * @typedef {{outage: ?string, roster: number, snapshot: number, reading: ?[number, number],
 *   jobs: Record<string, Job>, changes: Record<string, number>}} Status
 * @typedef {{status?: Status, heard?: string[], lost?: number, messages?: Record<string, any>[],
 *   isFirst?: boolean}} Update
 */

const NO_SERVER =
  "olcb cannot be reached. Check that it is still running; this page reconnects by itself, and keeps what you " +
  "have typed.";
const REFUSED =
  "olcb turns this page away. If it was started again, open the address that it has printed in another tab; " +
  "else close some of its pages. This one keeps what you have typed.";
const NO_LINK = "Check the cable or the hub. olcb keeps trying, and this page keeps what you have typed.";

/** @type {Set<(update: Update) => void>} */
const listeners = new Set();
/** @type {?EventSource} */
let source = null;
const wantsTraffic = byId("messages") !== null;

/**
 * Returns a function that ends it.
 * @param {(update: Update) => void} listener
 */
export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/**
 * Has `work` done whenever the value that `pick` takes from the status changes, and when the server has been
 * out of reach. If it is busy, it is done once more afterwards.
 * @param {(status: Status) => unknown} pick
 * @param {() => Promise<unknown>} work
 */
export function follow(pick, work) {
  let [wanted, done] = ["", ""];
  let connections = 0;
  let isBusy = false;
  listen(async ({ status, isFirst }) => {
    if (!status) return;
    if (isFirst) connections++;
    wanted = `${connections} ${pick(status)}`;
    if (isBusy) return;
    isBusy = true;
    while (done !== wanted) {
      done = wanted;
      // The banner tells of it, and the next update tries again.
      await work().catch(() => {});
    }
    isBusy = false;
  });
}

/**
 * Shows the work on a node in the page's bar.
 * @param {string} node
 */
export function showJobs(node) {
  listen(({ status }) => {
    const job = status?.jobs[node];
    if (status) showProgress("job", job && `${job.verb}…`, job?.done, job?.total);
  });
}

/**
 * @param {string} id
 * @param {?string} [text] Without it, the bar is hidden.
 */
function showProgress(id, text, done = 0, total = 0) {
  const bar = byId(id);
  if (!bar) return;
  bar.hidden = !text;
  bar.children[0].textContent = text ?? "";
  if (total > 0) bar.children[1].setAttribute("value", String(done / total));
  else bar.children[1].removeAttribute("value");
}

/**
 * @param {string} state
 * @param {string} [advice]
 */
function showLink(state, advice) {
  if (byId("link").textContent === state) return;
  byId("link").textContent = state;
  byId("link").className = `badge ${advice ? "bad" : "good"}`;
  byId("outage").textContent = advice ?? "";
  byId("outage").hidden = !advice;
}

/** @param {Status} status */
function showStatus({ outage, reading }) {
  if (!outage) showLink("Connected");
  else showLink("Link down", `The layout is out of reach (${outage}). ${NO_LINK}`);
  const [done, total] = reading ?? [];
  showProgress("reading", reading && `Reading the layout: ${done} of ${total} nodes`, done, total);
}

function connect() {
  source?.close();
  source = null;
  // A browser has only six connections to a host, so a tab that nobody sees gives its own back.
  if (document.hidden && !wantsTraffic) return;
  const opened = new EventSource(`/updates?traffic=${wantsTraffic}`);
  source = opened;
  let isFirst = true;
  opened.onmessage = ({ data }) => {
    /** @type {Update} */
    const update = { ...JSON.parse(data), isFirst };
    isFirst = false;
    if (update.status && isLive) showStatus(update.status);
    listeners.forEach((listener) => listener(update));
  };
  opened.onerror = () => {
    // The browser gives up only on an answer, and not on the lack of one.
    if (isLive && opened.readyState === EventSource.CLOSED) showLink("Not admitted", REFUSED);
    else if (isLive) showLink("No connection", NO_SERVER);
    opened.close();
    setTimeout(() => source === opened && connect(), 1000);
  };
}

// The cookie has taken over, and the token should not be copied or bookmarked by accident.
const address = new URL(location.href);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}
document.addEventListener("visibilitychange", () => wantsTraffic || connect());
addEventListener("pagehide", () => source?.close());
addEventListener("pageshow", ({ persisted }) => persisted && connect());
connect();
