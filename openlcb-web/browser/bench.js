// How quick the pages are, and whether their memory grows. Usage: bench.js [form] [nodes] [bus]

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { LARGE } from "./rig/cdis.js";
import { Rig, eventually, launch } from "./rig/rig.js";

const RUNS = 5;
const FRAMES_A_SECOND = 1000;
const MINUTES = 10;

const median = (numbers) => numbers.toSorted((one, other) => one - other)[Math.floor(numbers.length / 2)];
const mebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

function report(what, times) {
  console.log(`${what}: median ${median(times).toFixed(0)} ms, worst ${Math.max(...times).toFixed(0)} ms`);
}

/** Runs in a page: the time from the start of its navigation until `selector` fits and has been painted. */
async function whenShown(selector) {
  const frame = () => new Promise(requestAnimationFrame);
  while (!document.querySelector(selector)) await frame();
  await frame();
  await frame();
  return performance.now();
}

/** Runs in a page: the time from typing `text` into its search until `selector` fits and has been painted. */
async function whenFound([text, selector]) {
  const frame = () => new Promise(requestAnimationFrame);
  const [start, search] = [performance.now(), document.getElementById("search")];
  search.value = text;
  search.dispatchEvent(new Event("input"));
  while (!document.querySelector(selector)) await frame();
  await frame();
  await frame();
  return performance.now() - start;
}

async function measure(rig, what, path, selector, search) {
  const page = await rig.open("/assets/icon.svg");
  const [loads, searches] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    await page.goto(rig.url + path, { waitUntil: "commit" });
    loads.push(await page.evaluate(whenShown, selector));
    if (search) searches.push(await page.evaluate(whenFound, search));
  }
  await page.close();
  report(what, loads);
  if (search) report("  a search", searches);
}

/** Waits until every node has been read. */
async function settle(rig) {
  const findings = async () => (await fetch(`${rig.url}/parts/findings`)).text();
  await eventually(async () => assert.match(await findings(), /No mistakes/), 600_000);
}

async function form(rig) {
  await rig.startHub();
  await rig.startStandIn(LARGE);
  await rig.startWeb();
  await settle(rig);
  const [path, last] = [`/node/${LARGE.id}/settings`, `#f${LARGE.fields - 1}`];
  await measure(rig, `Form of ${LARGE.fields} fields`, path, last, ["logic 3 action event", "#form.filtered"]);
}

async function nodes(rig) {
  await rig.startHub("--sim=1000");
  const start = performance.now();
  await rig.startWeb();
  await settle(rig);
  console.log(`1,000 nodes read in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  const [node, listed] = ["/node/02.01.0D.51.00.03", "body:has(#link.good) tbody tr:nth-child(1000)"];
  await measure(rig, "Nodes", "/", listed, ["signals", "tr[hidden]"]);
  await measure(rig, "One node", node, "body:has(#link.good) #restart");
  await measure(rig, "Settings, the list", "/settings", listed);
  await measure(rig, "Settings, a form", `${node}/settings`, "#form");
  await measure(rig, "Connections", "/connections", ".links", ["no such words", "#connections .empty"]);
  await measure(rig, "Connections, unused too", "/connections?all=true", ".links");
  await measure(rig, "Traffic", "/traffic", "#tally:not(:empty)");
  console.log(`Server: ${mebibytes(residentSize(rig.web.pid))}`);
}

function residentSize(pid) {
  return 1024 * /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
}

/** What a page holds after a garbage collection. */
async function held(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("HeapProfiler.collectGarbage");
  const { usedSize } = await session.send("Runtime.getHeapUsage");
  const { nodes } = await session.send("Memory.getDOMCounters");
  await session.detach();
  return `${mebibytes(usedSize)} and ${nodes} DOM nodes`;
}

/** The time from a press of Pause, and then of Resume, until the next frame. */
async function reaction(page) {
  const start = performance.now();
  for (let press = 0; press < 2; press++) {
    await page.keyboard.press("Enter");
    await page.evaluate(() => new Promise(requestAnimationFrame));
  }
  return (performance.now() - start) / 2;
}

async function bus(rig) {
  await rig.startHub("--sim");
  const source = await rig.startStandIn({ id: "02.01.0D.77.00.20", name: "Busy" });
  await rig.startWeb();
  const [traffic, connections] = [await rig.open("/traffic"), await rig.open("/connections")];
  await connections.waitForSelector(".links");
  await traffic.focus("#pause");
  const start = performance.now();
  let sent = 0;
  // One event in ten is drawn, and the others are all different, as a table that grows would show.
  const unknown = () => `020177${sent.toString(16).padStart(10, "0")}`;
  const timer = setInterval(() => {
    const due = ((performance.now() - start) * FRAMES_A_SECOND) / 1000;
    for (; sent < due; sent++) source.report(sent % 10 === 0 ? "02.01.0D.51.00.03.00.01" : unknown());
  }, 10);
  rig.defer(() => clearInterval(timer));
  const reactions = [];
  for (let step = 1; step <= 6 * MINUTES; step++) {
    await sleep(Math.max(0, start + 10_000 * step - performance.now()));
    reactions.push(await reaction(traffic));
    if (step > 1 && step % 12 !== 0) continue;
    await connections.waitForSelector(".lit");
    const pages = `Traffic ${await held(traffic)}, Connections ${await held(connections)}`;
    console.log(`${10 * step} s, ${sent} frames: server ${mebibytes(residentSize(rig.web.pid))}, ${pages}`);
  }
  report("A key on the Traffic page", reactions);
}

const parts = { form, nodes, bus };
const browser = await launch();
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  const rig = new Rig(browser);
  try {
    await parts[name](rig);
    assert.deepEqual(rig.errors, []);
  } finally {
    await rig.close();
  }
}
await browser.close();
