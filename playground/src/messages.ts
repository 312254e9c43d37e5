// What the page asks and the library replies. `src/playground` in the crate is the other side.

import type { Project } from "./project";

/** Both from 0, in UTF-16 units. */
export interface Position {
  line: number;
  character: number;
}

export type Range = [Position, Position];

export interface Remark {
  range: Range;
  severity: "error" | "warning" | "lint";
  code: string;
  message: string;
  fix: { range: Range; text: string } | null;
}

export interface Marks {
  remarks: Remark[];
  steps: number;
  right: number;
  /** The lines, from 1, of the steps that are right. */
  sound: number[];
}

export interface Run {
  command: string;
  messages: string;
  isEarly: boolean;
  chart: string | null;
}

export interface Derivation {
  command: string;
  messages: string;
  page: string;
}

/** Each question, with what it takes beside the project and what it gives. */
export interface Questions {
  check: [{ file: number }, { remarks: Remark[] }];
  rules: [object, { remarks: Remark[] }];
  book: [object, { rules: { name: string; figure: string; explanation: string; hasExercises: boolean }[] }];
  run: [object, Run];
  derive: [{ object: string | null; iteration: number }, Derivation];
  exercise: [{ rule: string; blanks: string; seed: number }, { exercise: string }];
  mark: [{ reveals: boolean }, Marks];
}

export interface Refusal {
  refusal: string;
}

export interface ToWorker {
  module: WebAssembly.Module;
  request: { ask: keyof Questions; project: Project };
}

export type FromWorker =
  | { output: Uint8Array<ArrayBuffer>; isCut: boolean }
  /** A worker that `isSpent` must not be asked again. */
  | { reply: unknown; isSpent: boolean };
