// Runs the library away from the page, so that a run can be stopped.

import init, { reply } from "../built/simref";
import type { FromWorker, ToWorker } from "./messages";

/** Of a run's output. The run goes on past it, for its chart and its ending. */
const MOST_BYTES = 8 << 20;
/** WebAssembly gives no memory back, so a worker that has grown past this is replaced. */
const MOST_MEMORY = 384 << 20;
/** The first writes leave at once, in case an endless loop follows them. Later ones wait for a pause. */
const PROMPT_WRITES = 500;
const PAUSE_MS = 100;

function send(message: FromWorker): void {
  postMessage(message);
}

class Outlet {
  private readonly bytes = new Uint8Array(MOST_BYTES);
  private length = 0;
  private sent = 0;
  private writes = 0;
  private sentAt = 0;
  private isCut = false;

  output(bytes: Uint8Array): void {
    if (this.isCut) return;
    const kept = bytes.subarray(0, MOST_BYTES - this.length);
    this.bytes.set(kept, this.length);
    this.length += kept.length;
    this.isCut = kept.length < bytes.length;
    if (this.isCut || ++this.writes < PROMPT_WRITES || performance.now() - this.sentAt > PAUSE_MS) this.flush();
  }

  flush(): void {
    if (this.writes || this.isCut) send({ output: this.bytes.slice(this.sent, this.length), isCut: this.isCut });
    [this.sent, this.sentAt] = [this.length, performance.now()];
  }
}

let panic = "";
Object.assign(self, { reportPanic: (message: string): string => (panic = message) });

function explain(trap: unknown): string {
  // Chromium and Safari throw RangeError, and Firefox InternalError. Rust's own stack ends out of bounds.
  if (/call stack|recursion|out of bounds/i.test(String(trap))) {
    return (
      "error: the run needs more stack than the browser gives\n" +
      "help: recurse or nest less deeply, choose the engine vm, or use the simref command, which has far more\n"
    );
  }
  if (panic) return `error: simref has failed: ${panic}\nhelp: report it, with this page's link\n`;
  return (
    "error: the run needs more memory than the browser gives\n" +
    "help: create fewer objects, or use the simref command\n"
  );
}

addEventListener("message", async ({ data }: MessageEvent<ToWorker>): Promise<void> => {
  const outlet = new Outlet();
  let ending: FromWorker;
  try {
    const { memory } = await init({ module_or_path: data.module });
    const answer: unknown = JSON.parse(reply(JSON.stringify(data.request), outlet));
    ending = { reply: answer, isSpent: memory.buffer.byteLength > MOST_MEMORY };
  } catch (trap) {
    // It was left in the middle of something.
    ending = { reply: { refusal: explain(trap) }, isSpent: true };
  }
  outlet.flush();
  send(ending);
});
