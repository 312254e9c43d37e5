// What a run has given so far: its output, and at the end its chart and its messages.

import { addressOf, byId, say } from "./dom";
import type { Run } from "./messages";
import type { Table } from "./table";

const REDRAW_MS = 500;
/** A browser lays out more text than this only slowly. */
const LONGEST_TEXT = 200_000;
const CUT = "note: the page keeps only the first 8 MiB of output; the format summary, or the simref command, gives all\n";

export class Results {
  private chunks: Uint8Array<ArrayBuffer>[] = [];
  private decoder = new TextDecoder();
  private text = "";
  private isCut = false;
  private isTable = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly table: Table) {}

  begin(isTable: boolean): void {
    Object.assign(this, { chunks: [], decoder: new TextDecoder(), text: "", isCut: false, isTable });
    this.table.show("");
    for (const id of ["output", "messages", "command"]) say(id, "");
    for (const id of ["chart", "save-output", "save-chart"]) byId(id).hidden = true;
  }

  add(bytes: Uint8Array<ArrayBuffer>, isCut: boolean): void {
    this.chunks.push(bytes);
    this.text += this.decoder.decode(bytes, { stream: true });
    this.isCut = isCut;
    this.timer ??= setTimeout(() => this.draw(), REDRAW_MS);
  }

  /** A run that did not come to its end has only messages. */
  end({ command, messages, chart }: Partial<Run>, name: string): void {
    this.text += this.decoder.decode();
    this.draw();
    const isLong = !this.isTable && this.text.length > LONGEST_TEXT;
    const notes = [isLong ? "note: only the start of the output is shown; save it for the rest\n" : "", this.isCut ? CUT : ""];
    say("messages", (messages ?? "") + notes.join(""));
    say("command", command ?? "");
    // As with `-o`, output that is not whole is not saved under the plain name.
    const download = `${name}.${this.isTable ? "csv" : "txt"}${command && !this.isCut ? "" : ".partial"}`;
    const href = addressOf("output", this.chunks, "application/octet-stream");
    Object.assign(byId("save-output"), { href, download, hidden: !this.text });
    if (!chart) return;
    // As an image, it could run no script even if it had one.
    const src = addressOf("chart", [chart], "image/svg+xml");
    Object.assign(byId("chart"), { src, hidden: false });
    Object.assign(byId("save-chart"), { href: src, download: `${name}.svg`, hidden: false });
  }

  private draw(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.isTable) this.table.show(this.text);
    else say("output", this.text.slice(0, LONGEST_TEXT));
  }
}
