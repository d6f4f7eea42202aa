// A hub, nodes, `olcb web` and browser pages, all on loopback and in a folder of their own.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { chromium } from "playwright-core";
import { Relay } from "./relay.js";
import { StandIn } from "./stand-in.js";

/** Only a failure waits this long, in milliseconds. */
const PATIENCE = Number(process.env.PATIENCE ?? 60_000);

export function launch() {
  const args = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*"];
  return chromium.launch({ executablePath: process.env.CHROMIUM, args });
}

/** Repeats `check` until it does not throw. */
export async function eventually(check, patience = PATIENCE) {
  const deadline = Date.now() + patience;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(50);
    }
  }
}

export class Rig {
  /** What the pages have logged as errors, or thrown. */
  errors = [];
  #folder = mkdtempSync(join(tmpdir(), "olcb-web-"));
  #endings = [];
  #pages = [];
  #env = { HOME: this.#folder, NO_COLOR: "1" };

  constructor(browser) {
    this.browser = browser;
  }

  path(name) {
    return join(this.#folder, name);
  }

  /** Has `ending` done when the rig is closed. */
  defer(ending) {
    this.#endings.unshift(ending);
  }

  async close() {
    for (const ending of this.#endings) await ending();
    rmSync(this.#folder, { recursive: true });
  }

  /** Starts a command that keeps running, and waits until it has printed what fits `sign`. */
  async start(args, sign) {
    const child = spawn(process.env.OLCB, args, { env: this.#env });
    const ended = once(child, "exit");
    const stop = (signal = "SIGKILL") => {
      child.kill(signal);
      return ended;
    };
    this.defer(stop);
    const running = { pid: child.pid, log: "", stop };
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (running.log += text));
    await eventually(() => assert.match(running.log, sign));
    running.found = sign.exec(running.log)[1];
    return running;
  }

  async startHub(...args) {
    this.hub = await this.start(["hub", "--listen", "127.0.0.1:0", ...args], /listening on 127.0.0.1:(\d+)\n/);
    this.link = ["--connect", `127.0.0.1:${this.hub.found}`];
  }

  async startWeb(args = this.link, address = "127.0.0.1:0") {
    this.web = await this.start(["web", "--listen", address, ...args], /^(http:\S+)\/\n/m);
    this.url = this.web.found;
  }

  startNode({ id, name }, args = this.link) {
    return this.start(["node", "--id", id, "--name", name, ...args], /is on the network/);
  }

  /** Starts a way to the hub that can be slowed and cut. */
  async startRelay() {
    const relay = new Relay(this.hub.found);
    await relay.plug();
    this.defer(() => relay.pull());
    return relay;
  }

  async startStandIn(options) {
    const node = new StandIn(options);
    options.prepare?.(node);
    await node.join(Number(this.hub.found));
    this.defer(() => node.unplug());
    return node;
  }

  /** Runs a command without a link, and gives what it prints. */
  async offline(...args) {
    return (await promisify(execFile)(process.env.OLCB, args, { env: this.#env, timeout: PATIENCE })).stdout;
  }

  /** The same through the hub. */
  olcb(...args) {
    return this.offline(...args, ...this.link);
  }

  /** What a node holds, by key. */
  async settings({ id }) {
    const lines = (await this.olcb("config", "show", id, "--json", "--timeout", "30")).trim().split("\n");
    return Object.fromEntries(lines.map((line) => JSON.parse(line)).map(({ key, value }) => [key, value]));
  }

  /** What the pages say, for the report of a failure. */
  pageTexts() {
    return Promise.all(this.#pages.map((page) => page.innerText("body", { timeout: 5000 }).catch(String)));
  }

  /** Opens a page in a browser of its own, as far as cookies and connections go. */
  async open(path, options = {}) {
    const context = await this.browser.newContext({ viewport: { width: 1200, height: 800 }, ...options });
    this.defer(() => context.close());
    context.setDefaultTimeout(PATIENCE);
    const page = await context.newPage();
    this.#pages.push(page);
    // Chromium logs a violation of the content security policy as an error too.
    page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
    page.on("pageerror", (error) => this.errors.push(error.stack));
    await page.goto(this.url + path);
    return page;
  }
}
