// Whatever may take long, and so can be stopped: a run, a derivation, or the search for an exercise.

import { languageOf, nameOf } from "./catalogue";
import { byId, onClick, say } from "./dom";
import { Library } from "./library";
import type { Focus } from "./project";
import { Results } from "./results";
import type { Session } from "./session";
import { Table } from "./table";
import { Viewer } from "./viewer";

const STOPPED = { messages: "note: the run was stopped before its end" };

export class Runner {
  private readonly library = new Library();
  private readonly results = new Results(new Table((focus) => void this.derive(focus, true)));
  private readonly viewer = new Viewer(
    (step) => this.refocus(this.session.focus && { ...this.session.focus, step }),
    () => this.close(),
  );
  /** The last task. Any earlier one has lost its claim on the page. */
  private task = 0;
  private runs = 0;
  /** The project that the results are of, without what no run depends on. */
  private ran = "";

  constructor(private readonly session: Session) {
    onClick("stop", () => this.stop());
    onClick("derive", () => this.derive({ object: null, iteration: 1, step: 1 }, true));
    onClick("close", () => this.close());
  }

  /** A derivation that is open is made again too. */
  async run(goesToDerivation = false): Promise<void> {
    const { project, focus } = this.session;
    const hasRows = languageOf(project).features.includes("populations");
    if (hasRows && !["csv", "wide", "summary"].includes(project.format)) project.format = "csv";
    const [isOwn, own] = [this.begin("Running…"), ++this.runs];
    this.ran = this.fingerprint();
    this.noteChange();
    this.viewer.close();
    this.results.begin(hasRows);
    const start = performance.now();
    const reply = await this.library.ask("run", project, {}, (bytes, isCut) => this.results.add(bytes, isCut));
    const isRefused = reply && "refusal" in reply;
    // A click on a row stops a run too, and its results must not pass for whole.
    if (this.runs === own) this.results.end(isRefused ? { messages: reply.refusal } : (reply ?? STOPPED), nameOf(project));
    if (!isOwn()) return;
    if (!reply || isRefused) return this.end(reply ? "Failed" : "Stopped");
    this.end(`${reply.isEarly ? "Ended early, after" : "Done in"} ${((performance.now() - start) / 1000).toFixed(2)} s`);
    if (focus) await this.derive(focus, goesToDerivation);
  }

  /** Gives its text, unless it is stopped or there is none. */
  async exercise(rule: string, blanks: string): Promise<string | undefined> {
    const isOwn = this.begin("Making an exercise…");
    const seed = Math.floor(Math.random() * 2 ** 32);
    const reply = await this.library.ask("exercise", this.session.project, { rule, blanks, seed });
    if (!isOwn()) return undefined;
    this.end(reply ? "Ready" : "Stopped");
    say("unset", reply && "refusal" in reply ? reply.refusal : "");
    return reply && "exercise" in reply ? reply.exercise : undefined;
  }

  stop(): void {
    this.library.stop();
  }

  noteChange(): void {
    byId("stale").hidden = byId("stale-derivation").hidden = this.ran === this.fingerprint();
  }

  private async derive(focus: Focus, takesFocus: boolean): Promise<void> {
    // A row must never lead to the derivation of another program's result.
    if (this.ran !== this.fingerprint()) {
      this.refocus(focus);
      return this.run(takesFocus);
    }
    const isOwn = this.begin("Deriving…");
    const reply = await this.library.ask("derive", this.session.project, focus);
    if (!isOwn()) return;
    this.end(reply ? "Ready" : "Stopped");
    if (!reply) return;
    this.refocus(focus);
    this.viewer.show("refusal" in reply ? { messages: reply.refusal } : reply, focus, takesFocus);
  }

  private close(): void {
    this.viewer.close();
    this.refocus(null);
    (byId("rows").querySelector<HTMLElement>("[aria-current]") ?? byId("derive")).focus();
  }

  private fingerprint(): string {
    return JSON.stringify({ ...this.session.project, exercise: "", answer: "" });
  }

  private refocus(focus: Focus | null): void {
    if (JSON.stringify(focus) === JSON.stringify(this.session.focus)) return;
    this.session.focus = focus;
    this.session.changed();
  }

  private begin(status: string): () => boolean {
    const own = ++this.task;
    this.setBusy(true, status);
    return () => this.task === own;
  }

  private end(status: string): void {
    this.setBusy(false, status);
  }

  /** Stop is never `disabled`, which would drop the keyboard's focus. */
  private setBusy(isBusy: boolean, status: string): void {
    byId("stop").ariaDisabled = String(!isBusy);
    say("status", status);
  }
}
