// A run's CSV, a page at a time. A row of an object leads to its derivation.

import { byId, element, onClick, plural, say } from "./dom";
import type { Focus } from "./project";

const PAGE = 200;

export class Table {
  private lines: string[] = [];
  private first = 0;

  constructor(private readonly derive: (focus: Focus) => void) {
    onClick("earlier", () => this.turn(this.first - PAGE));
    onClick("later", () => this.turn(this.first + PAGE));
    onClick("last", () => this.turn(Infinity));
    // One stop for Tab, and arrows within.
    byId("rows").addEventListener("keydown", (event) => {
      const row = event.target as HTMLElement;
      const next = { ArrowUp: row.previousElementSibling, ArrowDown: row.nextElementSibling }[event.key];
      if (event.key === "Enter" && !event.ctrlKey && !event.metaKey) row.click();
      if (!(next instanceof HTMLElement)) return;
      event.preventDefault();
      next.focus();
    });
    byId("rows").addEventListener("focusin", ({ target }) => {
      for (const row of byId("rows").querySelectorAll("tr")) row.tabIndex = row === target ? 0 : -1;
    });
  }

  /** Cells are names, numbers and truths, so none is quoted. A last line with no end is not whole. */
  show(csv: string): void {
    this.lines = csv.split("\n").slice(0, -1);
    byId("table").hidden = !this.lines.length;
    this.turn(csv ? this.first : 0);
  }

  private turn(first: number): void {
    const [heading, count] = [this.lines[0]?.split(",") ?? [], Math.max(this.lines.length - 1, 0)];
    this.first = Math.max(0, Math.min(first, Math.floor((count - 1) / PAGE) * PAGE));
    const shown = this.lines.slice(this.first + 1, this.first + 1 + PAGE);
    const hasObjects = heading[2] === "index";
    byId("heading").replaceChildren(...heading.map((name) => element("th", { scope: "col" }, name)));
    byId("rows").replaceChildren(...shown.map((line, at) => this.row(line.split(","), at, hasObjects)));
    byId("rows").classList.toggle("derivable", hasObjects);
    byId("scroller").scrollTop = 0;
    const part = count > PAGE ? `${this.first + 1}–${this.first + shown.length} of ` : "";
    say("extent", `${part}${plural(count, "row")}.${hasObjects ? " Click one for its derivation." : ""}`);
    byId("pages").hidden = count <= PAGE;
  }

  private row(cells: string[], at: number, hasObjects: boolean): HTMLElement {
    const row = element("tr", { tabIndex: at ? -1 : 0 }, ...cells.map((cell) => element("td", {}, cell)));
    const [iteration, type, index] = cells;
    if (!hasObjects) return row;
    row.addEventListener("click", () => {
      for (const other of byId("rows").children) other.ariaCurrent = other === row ? "true" : null;
      // A global's row has no object.
      this.derive({ object: type ? `${type}:${index}` : null, iteration: Number(iteration), step: 1 });
    });
    return row;
  }
}
