// All that the page holds, as it was typed. Links store it, so a field keeps its name and meaning.

export interface File {
  name: string;
  text: string;
}

const FIELDS = [
  "language", "iterations", "seed", "table", "input", "engine", "format", "rules", "exercise", "answer",
] as const;

export type Field = (typeof FIELDS)[number];

/** The program is the first file. A field that is empty is a flag that is left out. */
export type Project = Record<Field, string> & { files: [File, ...File[]] };

/** A derivation that is open: of one activation, or with no object of the whole run. Steps count from 1. */
export interface Focus {
  object: string | null;
  iteration: number;
  step: number;
}

export interface Place {
  project: Project;
  focus: Focus | null;
}

const MOST_FILES = 50;

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** The editor ends lines with `\n`, and places in a text are counted as it has them. */
function textOf(value: unknown): string {
  if (typeof value !== "string") throw new Error("a part of it is not text");
  return value.replace(/\r\n?/g, "\n");
}

/** Takes nothing on trust, since anyone can write a link. */
export function projectOf(value: unknown): Project {
  if (!isRecord(value) || !Array.isArray(value.files)) throw new Error("it has no files");
  const fileOf = (own: unknown): File => {
    if (!isRecord(own)) throw new Error("a file has no name");
    return { name: textOf(own.name), text: textOf(own.text) };
  };
  const [first, ...others] = value.files.map(fileOf);
  if (!first) throw new Error("it has no program");
  if (others.length >= MOST_FILES) throw new Error(`it has more than ${MOST_FILES} files`);
  const fields = Object.fromEntries(FIELDS.map((field) => [field, textOf(value[field] ?? "")]));
  return { ...(fields as Record<Field, string>), files: [first, ...others] };
}
