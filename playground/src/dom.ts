// Users' text reaches the page only as text nodes.

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML">>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** An element with nothing to say is hidden. */
export function say(id: string, text: string): void {
  Object.assign(byId(id), { textContent: text.trimEnd(), hidden: !text });
}

export function onClick(id: string, act: () => unknown): void {
  byId(id).addEventListener("click", () => void act());
}

/** Each choice is a value and its label. */
export function offer(id: string, choices: [string, string][], chosen: string): void {
  const options = choices.map(([value, label]) => new Option(label, value, false, value === chosen));
  byId(id).replaceChildren(...options);
}

const addresses = new Map<string, string>();

/** An address for some bytes. It lasts until the next for the same `purpose`. */
export function addressOf(purpose: string, parts: BlobPart[], type: string): string {
  URL.revokeObjectURL(addresses.get(purpose) ?? "");
  const address = URL.createObjectURL(new Blob(parts, { type }));
  addresses.set(purpose, address);
  return address;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
