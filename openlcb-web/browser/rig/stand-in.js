// A node that serves any CDI, over GridConnect. It shares no code with olcb, has no streams, and can misbehave.

import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

const CDI_SPACE = 0xff;
const SPACE_SIZE = 0x10000;
/** Datagram, Memory Configuration, Event Exchange; Simple Node Information, CDI. */
const PROTOCOLS = [0x54, 0x18, 0x00];
/** Datagram, Memory Configuration; Firmware Upgrade Active. */
const BOOTLOADER = [0x50, 0x00, 0x10];

export const bytesOf = (dotted) => Buffer.from(dotted.replaceAll(".", ""), "hex");
const hex = (number, digits) => number.toString(16).toUpperCase().padStart(digits, "0");

function chunks(bytes, size) {
  const count = Math.ceil(bytes.length / size);
  return Array.from({ length: count }, (_, place) => bytes.subarray(place * size, (place + 1) * size));
}

export class StandIn {
  /** It then tells only its Node ID. */
  isMute = false;
  isInBootloader = false;
  /** It refuses to write at these addresses. */
  locked = new Set();
  /** Every write that it has taken, as `[address, ...bytes]`. */
  writes = [];
  /** Called before each write is acknowledged, which waits for it. */
  beforeWrite = async () => {};
  producers = [];
  consumers = [];
  #spaces = new Map();
  #datagrams = new Map();
  #socket;

  constructor({ id, name = "", description = "", model = "Stand-in", cdi = "<cdi/>", ...rest }) {
    Object.assign(this, { id, name, description, model }, rest);
    this.alias ??= 0x700 + bytesOf(id)[5];
    this.#spaces.set(CDI_SPACE, Buffer.from(`${cdi}\0`));
  }

  space(number = 253) {
    if (!this.#spaces.has(number)) this.#spaces.set(number, Buffer.alloc(SPACE_SIZE));
    return this.#spaces.get(number);
  }

  /** Frame Transfer 6.2.1. */
  async join(port) {
    this.#socket = connect({ host: "127.0.0.1", port, noDelay: true });
    await once(this.#socket, "connect");
    const id = bytesOf(this.id);
    const digits = id.toString("hex");
    [7, 6, 5, 4].forEach((step, place) => this.#frame(parseInt(`1${step}${digits.substr(3 * place, 3)}`, 16)));
    await sleep(200);
    this.#frame(0x10700);
    this.#frame(0x10701, id);
    this.#frame(0x19100, id);
    const lines = createInterface({ input: this.#socket });
    lines.on("line", (line) => this.#handle(line));
    // The hub may be the first to go.
    lines.on("error", () => {});
  }

  /** Leaves without a word. */
  unplug() {
    this.#socket.destroy();
  }

  report(event) {
    this.#frame(0x195b4, bytesOf(event));
  }

  #frame(header, data = []) {
    const text = `:X${hex(header, 5)}${hex(this.alias, 3)}N${Buffer.from(data).toString("hex").toUpperCase()};\n`;
    if (this.#socket.writable) this.#socket.write(text);
  }

  #answer(mti, to, data) {
    chunks(Buffer.from(data), 6).forEach((part, place, { length }) => {
      const flags = (place > 0 ? 0x20 : 0) | (place < length - 1 ? 0x10 : 0);
      this.#frame(0x19000 | mti, [flags | (to >> 8), to & 0xff, ...part]);
    });
  }

  #datagram(to, data) {
    chunks(Buffer.from(data), 8).forEach((part, place, { length }) => {
      const kind = length === 1 ? 0x1a : place === 0 ? 0x1b : place < length - 1 ? 0x1c : 0x1d;
      this.#frame((kind << 12) | to, part);
    });
  }

  #handle(line) {
    const match = /^:X(..)(...)(...)N(.*);/.exec(line);
    if (!match) return;
    const [kind, field, from] = match.slice(1, 4).map((text) => parseInt(text, 16));
    const data = Buffer.from(match[4], "hex");
    const isForUs = data.length === 0 || data.equals(bytesOf(this.id));
    if (kind === 0x10 && field === 0x702 && isForUs) this.#frame(0x10701, bytesOf(this.id));
    else if (kind === 0x19 && field === 0x490 && isForUs) this.#frame(0x19170, bytesOf(this.id));
    else if (kind === 0x19 && field === 0x970) this.#identifyEvents();
    else if (kind === 0x19 && field & 8 && (data.readUInt16BE() & 0xfff) === this.alias) this.#addressed(field, from);
    else if (kind >= 0x1a && kind <= 0x1d && field === this.alias && !this.isMute) {
      const whole = Buffer.concat(kind <= 0x1b ? [data] : [this.#datagrams.get(from), data]);
      this.#datagrams.set(from, whole);
      if (kind === 0x1a || kind === 0x1d) this.#configure(from, whole);
    }
  }

  #addressed(mti, from) {
    if (mti === 0x488) return this.#frame(0x19170, bytesOf(this.id));
    if (this.isMute) return;
    if (mti === 0x828) this.#answer(0x668, from, this.isInBootloader ? BOOTLOADER : PROTOCOLS);
    else if (mti === 0x968) this.#identifyEvents();
    else if (mti === 0xde8 && !this.isInBootloader) {
      this.#answer(0xa08, from, `\x04Tests\0${this.model}\0A\x001.0\0\x02${this.name}\0${this.description}\0`);
    } else if (![0xa28, 0xa48, 0x068, 0x0a8].includes(mti)) {
      this.#answer(0x068, from, [0x10, 0x43, mti >> 8, mti & 0xff]);
    }
  }

  #identifyEvents() {
    this.producers.forEach((event) => this.#frame(0x19547, bytesOf(event)));
    this.consumers.forEach((event) => this.#frame(0x194c7, bytesOf(event)));
  }

  /** Memory Configuration 4: reads, writes and Update Complete. */
  async #configure(from, datagram) {
    const command = datagram[1];
    if (command === 0xa8) return this.#answer(0xa28, from, [0]);
    if (command & ~0x43) return this.#answer(0xa48, from, [0x10, 0x41]);
    const start = command & 3 ? 6 : 7;
    const space = this.space(command & 3 ? 0xfc + (command & 3) : datagram[6]);
    const [address, place, rest] = [datagram.readUInt32BE(2), datagram.subarray(2, start), datagram.subarray(start)];
    if (command & 0x40) {
      const bytes = space.subarray(address, address + rest[0]);
      const [reply, content] = bytes.length > 0 ? [0x10, bytes] : [0x18, [0x10, 0x82]];
      this.#answer(0xa28, from, [0x80]);
      return this.#datagram(from, [0x20, command | reply, ...place, ...content]);
    }
    await this.beforeWrite();
    if (this.locked.has(address)) return this.#answer(0xa48, from, [0x10, 0x00]);
    rest.copy(space, address);
    this.writes.push([address, ...rest]);
    this.#answer(0xa28, from, [0]);
  }
}
