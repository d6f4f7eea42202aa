// A cable that can be slow, and be pulled.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

/** Connections are made from 127.0.0.1, so none takes the port while it is free. */
const HOST = "127.0.0.2";

export class Relay {
  /** Whether what comes from the hub takes as long as on a CAN bus. */
  isSlow = false;
  #sockets = new Set();
  #port = 0;
  #server;

  constructor(target) {
    this.#server = createServer({ noDelay: true }, (near) => {
      const far = connect({ host: "127.0.0.1", port: Number(target), noDelay: true });
      near
        .pipe(far)
        .pipe(Duplex.from((chunks) => this.#pace(chunks)).on("error", () => {}))
        .pipe(near);
      for (const socket of [near, far]) this.#sockets.add(socket.on("error", () => {}));
    });
  }

  async *#pace(chunks) {
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += 300) {
        if (this.isSlow) await sleep(10);
        yield chunk.subarray(start, start + 300);
      }
    }
  }

  get address() {
    return `${HOST}:${this.#port}`;
  }

  async plug() {
    await once(this.#server.listen(this.#port, HOST), "listening");
    this.#port = this.#server.address().port;
  }

  pull() {
    this.#server.close();
    this.#sockets.forEach((socket) => socket.destroy());
  }
}
