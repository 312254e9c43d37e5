// @ts-check
// The tables at the current step, with that step's changes marked.

const ENTRIES_AT_A_TIME = 12;
/** How many entries of each table are drawn. The reader can ask for more. */
const allowances = tables.map(() => ENTRIES_AT_A_TIME);

/** @param {number} slot @param {Change | undefined} change */
function entry(slot, change) {
  const [key, value, old] = [keys[slot], values[slot], change?.[2] ?? null];
  const item = element("li", change ? "changed" : "");
  if (value === null) item.append(element("del", "", `${key} ↦ ${old}`));
  else if (old === null) item.append(`${key} ↦ ${value}`);
  else item.append(`${key} ↦ `, element("del", "", old), ` ${value}`);
  return item;
}

/** @param {number} table @param {number[]} present @param {Map<number, Change>} changes */
function tableOf(table, present, changes) {
  const [[name, meaning], most] = [tables[table], allowances[table]];
  // The latest entries are the likeliest to matter, after those that have just changed.
  const changed = present.filter((slot) => changes.has(slot)).slice(-most);
  // A library's names are shown only in the space that the program's own names leave.
  const own = present.filter((slot) => !slots[slot][1]);
  const latest = [...present.slice(own.length), ...own].slice(-most);
  const shown = [...new Set([...changed, ...latest])].sort((a, b) => a - b);
  const list = element("ul", "");
  for (const slot of shown) list.append(entry(slot, changes.get(slot)));
  const heading = element("h3", "", formula(name), element("small", "", meaning));
  const made = element("div", "table", heading, list);
  if (shown.length < present.length) {
    const more = element("button", "", `${numeral(present.length - shown.length)} more…`);
    more.addEventListener("click", () => {
      allowances[table] *= 4;
      showState();
    });
    list.before(more);
  }
  return made;
}

function showState() {
  // The first step's changes only make the initial state.
  const changes = new Map(now.step ? steps[now.step][2].map((change) => [change[0], change]) : []);
  const present = tables.map(() => /** @type {number[]} */ ([]));
  slots.forEach(([table], slot) => {
    if (values[slot] !== null || changes.has(slot)) present[table].push(slot);
  });
  const pane = byId("state");
  if (pane.contains(document.activeElement)) pane.focus();
  if (stateless.includes(now.step)) {
    pane.replaceChildren(element("p", "explanation", "The state at this step was not recorded."));
    return;
  }
  const full = present.flatMap((own, table) => (own.length ? [tableOf(table, own, changes)] : []));
  const empty = tables.flatMap(([name], at) => (present[at].length ? [] : [", ", formula(name)]));
  pane.replaceChildren(...full);
  if (empty.length) pane.append(element("p", "explanation", "Empty: ", ...empty.slice(1)));

  const first = pane.querySelector(".changed");
  if (!(first instanceof HTMLElement)) return;
  const least = first.offsetTop + first.offsetHeight + 8 - pane.clientHeight;
  pane.scrollTop = Math.min(Math.max(pane.scrollTop, least), first.offsetTop - 32);
}
