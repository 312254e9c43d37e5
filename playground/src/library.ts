// The library, in a worker that answers one question at a time.

import type { FromWorker, Questions, Refusal, ToWorker } from "./messages";
import type { Project } from "./project";

declare const FILES: { wasm: string; worker: string };

/** Compiled once, for every worker. Not every host gives it the type that streaming needs. */
const compiled: Promise<WebAssembly.Module> = fetch(FILES.wasm).then(async (response) =>
  response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer()),
);

/** Held here, so that Stop and Run work after the network has gone. */
const script: Promise<string> = fetch(FILES.worker).then(async (response) =>
  URL.createObjectURL(new Blob([await response.text()], { type: "text/javascript" })),
);

function unloadable(cause: unknown): Refusal {
  return { refusal: `error: simref could not be loaded: ${cause}\nhelp: reload the page, from a web server\n` };
}

type Listener = (bytes: Uint8Array<ArrayBuffer>, isCut: boolean) => void;

export class Library {
  private worker: Worker | null = null;
  private pending: { end: (reply: unknown) => void; listen?: Listener } | null = null;

  /** Gives `null` if it is stopped, as it is by the next question. */
  ask<Ask extends keyof Questions>(
    ask: Ask,
    project: Project,
    more: Questions[Ask][0],
    listen?: Listener,
  ): Promise<Questions[Ask][1] | Refusal | null> {
    this.stop();
    const request = structuredClone({ ask, project, ...more });
    return new Promise((resolve) => {
      const own = { end: resolve as (reply: unknown) => void, listen };
      this.pending = own;
      Promise.all([compiled, script]).then(
        ([module, url]) => {
          if (this.pending !== own) return;
          this.worker ??= this.start(url);
          this.worker.postMessage({ module, request } satisfies ToWorker);
        },
        (cause: unknown) => this.end(unloadable(cause), true),
      );
    });
  }

  stop(): void {
    if (this.pending) this.end(null, true);
  }

  private start(url: string): Worker {
    const worker = new Worker(url);
    worker.addEventListener("message", ({ data }: MessageEvent<FromWorker>) => {
      if (this.worker !== worker) return;
      if ("output" in data) this.pending?.listen?.(data.output, data.isCut);
      else this.end(data.reply, data.isSpent);
    });
    worker.addEventListener("error", (event) => this.worker === worker && this.end(unloadable(event.message), true));
    return worker;
  }

  private end(reply: unknown, isSpent: boolean): void {
    if (isSpent) {
      this.worker?.terminate();
      this.worker = null;
    }
    const pending = this.pending;
    this.pending = null;
    pending?.end(reply);
  }
}
