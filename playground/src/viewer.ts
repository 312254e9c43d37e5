// The page that `simref trace --format html` writes, in a frame that cannot reach this one.

import { addressOf, byId, element, say } from "./dom";
import type { Derivation } from "./messages";
import type { Focus } from "./project";

export class Viewer {
  private frame: HTMLIFrameElement | undefined;

  constructor(onStep: (step: number) => void, onEscape: () => void) {
    addEventListener("message", ({ source, data }: MessageEvent<{ step?: unknown; key?: unknown } | null>) => {
      if (!source || source !== this.frame?.contentWindow) return;
      if (typeof data?.step === "number") onStep(data.step);
      if (data?.key === "Escape") onEscape();
    });
  }

  show({ command, messages, page }: Partial<Derivation>, focus: Focus, takesFocus: boolean): void {
    this.close();
    say("subject", focus.object ? `${focus.object} in iteration ${focus.iteration}` : "the whole run");
    say("trace-messages", messages ?? "");
    say("trace-command", command ?? "");
    byId("derivation").hidden = false;
    byId("save-page").hidden = !page;
    if (page) {
      const href = addressOf("page", [page], "text/html");
      Object.assign(byId("save-page"), { href });
      // A new frame each time, since a new address in an old one would be a step of the tab's history.
      const frame = element("iframe", { title: "The derivation, step by step" });
      frame.sandbox.add("allow-scripts");
      frame.src = `${href}#step=${focus.step}`;
      if (takesFocus) frame.addEventListener("load", () => frame.focus({ preventScroll: true }));
      this.frame = byId("frame").appendChild(frame);
    }
    if (takesFocus) byId("derivation").scrollIntoView();
  }

  close(): void {
    this.frame?.remove();
    this.frame = undefined;
    byId("derivation").hidden = true;
  }
}
