// @ts-check
// Prepares the page for printing. Only visible rows exist on screen, so the rows are made anew.

/** Deeper rows start again from the margin, and say their depth. */
const PAPER_LEVELS = 24;
/** A longer source is printed only around the current phrase. */
const PAPER_LINES = 500;
/** The most rows to print, about 90 sheets. Ten times as many stall a browser for minutes. */
const PAPER_ROWS = 5000;

/** @param {number} id */
function paperRow(id) {
  const { use } = nodes[id];
  const row = element("div", "printed");
  row.style.setProperty("--level", String(depths[id] % PAPER_LEVELS));
  if (depths[id] >= PAPER_LEVELS) row.append(`(depth ${numeral(depths[id])}) `);
  if (use?.lap) row.append(`lap ${numeral(use.lap)} `);
  if (use) row.append(ruleName(use.rules), " ");
  row.append(judgement(id));
  if (children[id] && !isOpen(id)) {
    row.append(element("span", "gap", ` … ${numeral(ends[id] - id - 1)} folded`));
  }
  row.classList.toggle("stuck", use?.stuck !== undefined);
  row.classList.toggle("current", id === now.node);
  return row;
}

function paperSource() {
  const [file, start] = currentPhrase();
  const count = lineStarts[file].length;
  const middle = floorIndex(lineStarts[file], start);
  const from = Math.max(0, Math.min(middle - PAPER_LINES / 2, count - PAPER_LINES));
  const to = Math.min(count, from + PAPER_LINES);
  const lines = Array.from({ length: to - from }, (_, at) => sourceLine(from + at));
  const range = `Lines ${numeral(from + 1)} to ${numeral(to)} of ${numeral(count)}.`;
  return lines.length < count ? [element("p", "gap", range), ...lines] : lines;
}

/** Returns the unfolded rows. If there are too many, it returns the batch with the current row. */
function paperTree() {
  const from = PAPER_ROWS * Math.floor(floorIndex(treeRows, now.node) / PAPER_ROWS);
  const ids = treeRows.subarray(from, from + PAPER_ROWS);
  const to = from + ids.length;
  const notes = [];
  if (ids.length < treeRows.length) {
    notes.push(`Rows ${numeral(from + 1)} to ${numeral(to)} of ${numeral(treeRows.length)}.`);
  }
  if (to < treeRows.length) notes.push(`For the next, print at step ${opens[treeRows[to]] + 1}.`);
  if (!ids.every(isKnown)) notes.push("A later result is ? unless “All results” is on.");
  return [element("p", "gap", notes.join(" ")), ...Array.from(ids, paperRow)];
}

function fillPaper() {
  byId("paper-tree").replaceChildren(...paperTree());
  byId("paper-source").replaceChildren(...paperSource());
}

function clearPaper() {
  byId("paper-tree").replaceChildren();
  byId("paper-source").replaceChildren();
}
