// The printed rules, beside an exercise. They are the project's own, if it has changed them.

import { byId, element, offer, say } from "./dom";
import { Library } from "./library";
import type { Project } from "./project";

export class Book {
  private readonly library = new Library();
  /** The language and the rules that `entries` are of. */
  private source = "";
  private entries = new Map<string, HTMLElement>();
  private order = "";

  constructor() {
    byId("rule").addEventListener("change", () => {
      byId("figures").scrollTop = this.entries.get(byId<HTMLSelectElement>("rule").value)?.offsetTop ?? 0;
    });
  }

  /** The rules that the answer names come first. */
  async show(project: Project): Promise<void> {
    if (this.source !== project.language + project.rules) await this.load(project);
    const named = [...project.answer.matchAll(/\bby +\[?([\w-]+)/g)].map(([, name = ""]) => name);
    const names = [...new Set([...named, ...this.entries.keys()])].filter((name) => this.entries.has(name));
    if (names.join() === this.order) return;
    this.order = names.join();
    byId("figures").replaceChildren(...names.flatMap((name) => this.entries.get(name) ?? []));
    byId("figures").scrollTop = 0;
  }

  private async load(project: Project): Promise<void> {
    this.source = project.language + project.rules;
    this.entries.clear();
    offer("rule", [], "");
    const reply = await this.library.ask("book", project, {});
    if (!reply) return;
    const rules = "rules" in reply ? reply.rules : [];
    say("unprinted", "refusal" in reply ? reply.refusal : "");
    for (const { name, figure, explanation } of rules) {
      const parts = [element("h3", {}, name), element("pre", {}, figure), element("p", {}, explanation)];
      this.entries.set(name, element("li", {}, ...parts));
    }
    this.order = "";
    const loop = rules.find(({ name }) => /^while/i.test(name));
    offer("rule", rules.filter(({ hasExercises }) => hasExercises).map(({ name }) => [name, name]), loop?.name ?? "");
  }
}
