// Checks the text on show whenever typing pauses: a program, rules, or the steps of an answer.

import { byId, element, plural, say } from "./dom";
import type { Editor, Tab } from "./editor";
import { Library } from "./library";
import type { Marks, Refusal, Remark } from "./messages";
import type { Project } from "./project";
import type { Verdict } from "./verdicts";

const PAUSE_MS = 200;
const INVITATION = "Press New exercise, or type or paste a derivation.";

type Checked = { remarks: Remark[] } | Marks;

function verdictOn({ severity, code }: Remark): Verdict {
  if (code === "unfinished") return code;
  return severity === "error" ? "wrong" : "doubtful";
}

function summary(checked: Checked): string {
  const count = checked.remarks.length;
  if (!("steps" in checked)) return count ? plural(count, "problem") : "No problems";
  return `${checked.right} of ${plural(checked.steps, "step")} right${count ? "" : ". The derivation is complete."}`;
}

export class Checker {
  /** Its own, so that checks go on during a run. */
  private readonly library = new Library();
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly editor: Editor) {}

  soon(project: Project): void {
    clearTimeout(this.timer);
    // What is listed is about an older text.
    byId("remarks").inert = true;
    byId("problems").ariaBusy = "true";
    this.timer = setTimeout(() => void this.check(project), PAUSE_MS);
  }

  private async check(project: Project): Promise<void> {
    const { tab, text } = this.editor;
    const reply = tab && (await this.ask(tab.key, project));
    if (!reply || this.editor.tab !== tab || this.editor.text !== text) return;
    const checked = "refusal" in reply ? { remarks: [] } : reply;
    const sound = "sound" in checked ? checked.sound : [];
    const verdicts = new Map<number, Verdict>(sound.map((line) => [line, "right"]));
    for (const remark of checked.remarks.toReversed()) verdicts.set(remark.range[0].line + 1, verdictOn(remark));
    this.editor.remark(checked.remarks, verdicts);
    const usual = tab.key === "answer" && !project.answer ? INVITATION : summary(checked);
    say("summary", "refusal" in reply ? "It cannot be checked" : usual);
    say("unchecked", "refusal" in reply ? reply.refusal : "");
    // Blanks show in the text, and a list of them all would bury the mistakes.
    const mistakes = checked.remarks.filter(({ code }) => code !== "unfinished");
    const listed = mistakes.length ? mistakes : checked.remarks.slice(0, 1);
    byId("remarks").replaceChildren(...listed.map((remark) => this.entry(remark)));
    byId("remarks").inert = false;
    byId("problems").ariaBusy = "false";
  }

  private async ask(key: Tab["key"], project: Project): Promise<Checked | Refusal | null> {
    if (typeof key === "number") return this.library.ask("check", project, { file: key });
    if (key === "rules") return this.library.ask("rules", project, {});
    if (key === "input" || !project.answer) return { remarks: [] };
    return this.library.ask("mark", project, { reveals: byId<HTMLInputElement>("reveals").checked });
  }

  private entry(remark: Remark): HTMLElement {
    const { range, message, fix } = remark;
    const button = (label: string, onclick: () => void): HTMLElement => element("button", { onclick }, label);
    return element(
      "li",
      { className: verdictOn(remark) },
      button(`Line ${range[0].line + 1}`, () => this.editor.visit(range)),
      element("span", {}, message),
      fix ? button("Fix", () => this.editor.visit(fix.range, fix.text)) : "",
    );
  }
}
