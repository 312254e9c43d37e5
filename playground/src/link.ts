// A place as a fragment: `#v=1&seed=7&object=Town:0&iteration=3&step=12&program=…`.
// `program` is the rest of the project as JSON, deflated, in base64url.

import { type Place, projectOf } from "./project";

const VERSION = "1";
/** A short link can inflate to gigabytes. */
const MOST_BYTES = 4 << 20;
const TOO_LARGE = "it holds more than 4 MiB";
const DAMAGED = "it is cut short or damaged";

async function through(bytes: BlobPart, stream: CompressionStream): Promise<Uint8Array> {
  const reader = new Blob([bytes]).stream().pipeThrough(stream).getReader();
  const chunks: BlobPart[] = [];
  for (let length = 0; length <= MOST_BYTES; ) {
    const { value } = await reader.read().catch(() => Promise.reject(new Error(DAMAGED)));
    if (!value) return new Uint8Array(await new Blob(chunks).arrayBuffer());
    chunks.push(value);
    length += value.length;
  }
  throw new Error(TOO_LARGE);
}

export async function fragmentOf({ project: { seed, ...rest }, focus }: Place): Promise<string> {
  const json = new TextEncoder().encode(JSON.stringify(rest, (key, value: unknown) => (value || key === "text" ? value : undefined)));
  if (json.length > MOST_BYTES) throw new Error(TOO_LARGE);
  const bytes = await through(json, new CompressionStream("deflate"));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const parts = new URLSearchParams({
    v: VERSION,
    ...(seed && { seed }),
    ...(focus?.object && { object: focus.object, iteration: String(focus.iteration) }),
    ...(focus && { step: String(focus.step) }),
    program: base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""),
  });
  return `#${parts}`;
}

/** Throws an error that says why it cannot be read. */
export async function placeOf(fragment: string): Promise<Place> {
  const parts = new URLSearchParams(fragment.slice(1));
  const base64 = parts.get("program")?.replaceAll("-", "+").replaceAll("_", "/") ?? "";
  if (!/^[A-Za-z0-9+/]+$/.test(base64) || base64.length % 4 === 1) throw new Error(DAMAGED);
  if (parts.get("v") !== VERSION) throw new Error("it is for a later playground");
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const json = new TextDecoder().decode(await through(bytes, new DecompressionStream("deflate")));
  const project = { ...projectOf(JSON.parse(json)), seed: parts.get("seed") ?? "" };
  const number = (name: string): number => {
    const text = parts.get(name) ?? "1";
    if (!/^\d{1,15}$/.test(text)) throw new Error(`its ${name} is not a number`);
    return Number(text);
  };
  const isOpen = parts.has("step") || parts.has("object");
  const focus = isOpen ? { object: parts.get("object"), iteration: number("iteration"), step: number("step") } : null;
  return { project, focus };
}
