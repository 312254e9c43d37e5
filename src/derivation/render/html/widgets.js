// @ts-check
// What the panes are built from. Strings only ever become text nodes, never markup.

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {string} className @param {(Node | string)[]} content */
function element(tag, className, ...content) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...content);
  return made;
}

/** @param {Event} event @param {string} selector @returns {HTMLElement | null} */
function targetOf(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/** @param {number} count */
function numeral(count) {
  return count.toLocaleString("en");
}

/** @param {Formula} pieces */
function formula(pieces) {
  return element("span", "formula", ...pieces.map(([tag, text]) => element(tag, "", text)));
}

/** @param {number[]} candidates */
function ruleName(candidates) {
  return element("span", "name", candidates.map((rule) => `[${rules[rule].name}]`).join(" or "));
}

/** @param {number} id */
function judgement(id) {
  const { use, gap } = nodes[id];
  if (!use) return element("span", "gap", `… ${gap}`);
  const result = isKnown(id) && use.result !== "?"
    ? element("span", "result", use.result)
    : element("span", "result unknown", "?");
  const phrase = element("code", "", use.phrase);
  phrase.title = use.phrase;
  return element("span", "judgement", use.frame[0], phrase, use.frame[1], result);
}

/** Browsers lay out nothing much taller, so a longer list scrolls faster than its bar. */
const TALLEST = 8e6;

/** A list of rows of one height, of which only those in sight exist. */
class LongList {
  /** @param {HTMLElement} pane @param {(from: number, to: number) => HTMLElement[]} rows */
  constructor(pane, rows) {
    this.pane = pane;
    this.rows = rows;
    this.count = 0;
    this.rowHeight = 1;
    this.drawnAt = 0;
    this.window = element("div", "window");
    this.extent = element("div", "extent", this.window);
    pane.append(this.extent);
    pane.addEventListener("scroll", () => {
      if (pane.scrollTop !== this.drawnAt) this.draw();
    });
  }

  /** How far the rows move for each pixel that is scrolled. */
  get speed() {
    const [whole, seen] = [this.count * this.rowHeight, this.pane.clientHeight];
    return whole > TALLEST ? (whole - seen) / (TALLEST - seen) : 1;
  }

  /** Draws `count` rows, with `first` in sight, and as many up to `last` as fit.
   * @param {number} count @param {number} first @param {number} last
   * @param {number} context How many more rows to keep in sight on each side. */
  show(count, first, last, context) {
    const { pane } = this;
    const style = getComputedStyle(pane);
    const row = Math.round(Number(style.getPropertyValue("--row-ems")) * parseFloat(style.fontSize));
    this.count = count;
    this.rowHeight = row;
    pane.style.setProperty("--row", `${row}px`);
    this.extent.style.height = `${Math.min(count * row, TALLEST)}px`;
    const margin = Math.min(context * row, pane.clientHeight / 4);
    const least = (last + 1) * row + margin - pane.clientHeight;
    const middle = (first + 0.5) * row - pane.clientHeight / 2;
    const before = pane.scrollTop * this.speed;
    // A step scrolls as little as it can, and a jump lands in the middle.
    const wanted = Math.abs(before - middle) > pane.clientHeight ? middle : before;
    const top = Math.min(Math.max(wanted, least), first * row - margin);
    pane.scrollTop = top / this.speed;
    this.draw();
  }

  draw() {
    const { scrollTop, clientHeight } = this.pane;
    const top = scrollTop * this.speed;
    const from = Math.max(0, Math.floor(top / this.rowHeight) - 3);
    const to = Math.min(this.count, Math.ceil((top + clientHeight) / this.rowHeight) + 3);
    this.drawnAt = scrollTop;
    this.window.style.top = `${scrollTop - top + from * this.rowHeight}px`;
    this.window.replaceChildren(...this.rows(from, to));
  }
}
