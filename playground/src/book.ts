// The printed rules, beside an exercise. They are the project's own, if it has changed them.

import { byId, element, offer, say } from "./dom";
import { Library } from "./library";
import type { Project } from "./project";

export class Book {
  private readonly library = new Library();
  private shown = "";

  constructor() {
    byId("rule").addEventListener("change", () => this.turn());
  }

  async show(project: Project): Promise<void> {
    const wanted = project.language + project.rules;
    if (wanted === this.shown) return this.turn();
    this.shown = wanted;
    offer("rule", [], "");
    const reply = await this.library.ask("book", project, {});
    if (!reply) return;
    const rules = "rules" in reply ? reply.rules : [];
    say("unprinted", "refusal" in reply ? reply.refusal : "");
    const entries = rules.map(({ figure, explanation }) =>
      element("li", {}, element("pre", {}, figure), element("p", {}, explanation)),
    );
    byId("figures").replaceChildren(...entries);
    const loop = rules.find(({ name }) => name.startsWith("while"));
    offer("rule", rules.map(({ name }) => [name, name]), loop?.name ?? "");
    this.turn();
  }

  private turn(): void {
    const entry = byId("figures").children[byId<HTMLSelectElement>("rule").selectedIndex];
    if (entry instanceof HTMLElement) byId("figures").scrollTop = entry.offsetTop;
  }
}
