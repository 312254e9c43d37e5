// @ts-check
// The source, with the current phrase marked.

/** How many characters of a very long line are drawn around the phrase. */
const LONGEST_LINE = 1000;

const lineStarts = files.map(({ text }) => {
  const starts = [0];
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) starts.push(at + 1);
  return starts;
});

const sourceList = new LongList(byId("source"), (from, to) =>
  Array.from({ length: to - from }, (_, at) => sourceLine(from + at)),
);

function currentPhrase() {
  return currentUse()?.at ?? [0, 0, 0];
}

/** @param {number} line */
function sourceLine(line) {
  const [file, start, end] = currentPhrase();
  const { text } = files[file];
  const first = lineStarts[file][line];
  const last = (lineStarts[file][line + 1] ?? text.length + 1) - 1;
  const isCut = last - first > LONGEST_LINE && start <= last;
  const from = isCut ? Math.max(first, start - LONGEST_LINE / 2) : first;
  const to = Math.min(last, from + LONGEST_LINE);
  const indent = start < from ? text.slice(from, to).search(/\S|$/) : 0;
  const cuts = [from, Math.max(start, from + indent), end, to].map((at) =>
    Math.max(from, Math.min(to, at)),
  );
  cuts[1] = Math.min(cuts[1], cuts[2]);

  const row = element("div", "line", from > first ? "…" : "");
  row.dataset.number = String(line + 1);
  ["span", "mark", "span"].forEach((tag, at) => {
    if (cuts[at] === cuts[at + 1]) return;
    const isStuck = at === 1 && steps[now.step][1] === "stuck";
    const part = element(tag, isStuck ? "stuck" : "", text.slice(cuts[at], cuts[at + 1]));
    part.dataset.from = String(cuts[at]);
    row.append(part);
  });
  if (to < last) row.append("…");
  return row;
}

function showSource() {
  const [file, start, end] = currentPhrase();
  const [starts, { pane }] = [lineStarts[file], sourceList];
  const line = floorIndex(starts, start);
  byId("file").textContent = `${files[file].name}:${line + 1}`;
  sourceList.show(starts.length, line, floorIndex(starts, end), 2);

  const mark = pane.querySelector("mark");
  if (!mark) return;
  const [left, margin] = [mark.offsetLeft, 3 * sourceList.rowHeight];
  const overhang = left + mark.offsetWidth + margin / 2 - pane.clientWidth;
  // A phrase that starts well within sight is easier to read with the starts of the lines.
  pane.scrollLeft = left < pane.clientWidth * 0.6 ? 0 : Math.min(overhang, left - margin);
}

/** The offset of the character under a click. @param {MouseEvent} event */
function offsetUnder(event) {
  const part = targetOf(event, "[data-from]");
  const text = part?.firstChild;
  if (!(text instanceof Text)) return undefined;
  const range = document.createRange();
  let at = 0;
  for (; at < text.length - 1; at++) {
    range.setStart(text, at);
    range.setEnd(text, at + 1);
    if (range.getBoundingClientRect().right > event.clientX) break;
  }
  return Number(part?.dataset.from) + at;
}

/** The next use of the smallest phrase around an offset, wrapping around at the end.
 * @param {number} offset */
function nextUseAt(offset) {
  const [shown] = currentPhrase();
  let [best, least] = [-1, Infinity];
  for (let ahead = 1; ahead <= nodes.length; ahead++) {
    const id = (now.node + ahead) % nodes.length;
    const [file, start, end] = nodes[id].use?.at ?? [-1, 0, 0];
    if (file === shown && start <= offset && offset < end && end - start < least) {
      [best, least] = [id, end - start];
    }
  }
  return best < 0 ? undefined : best;
}
