// The languages and the examples, which the build takes from the library and from `examples/`.

import type { Project } from "./project";

/** As in the grammars of `editors/vscode`. */
export interface Pattern {
  name: string;
  match?: string;
  begin?: string;
  end?: string;
}

export interface Language {
  key: string;
  name: string;
  features: string[];
  /** The text of its own rules. */
  rules: string;
  patterns: Pattern[];
  /** Files of rules to start from, by name. */
  amendments: Record<string, string>;
}

export interface Catalogue {
  languages: [Language, ...Language[]];
  /** Each is known by the name of its program. */
  examples: [Project, ...Project[]];
}

declare const CATALOGUE: Catalogue;
export const { languages, examples } = CATALOGUE;

export function languageOf(project: Project): Language {
  return languages.find(({ key }) => key === project.language) ?? languages[0];
}

export function nameOf(project: Project): string {
  return project.files[0].name;
}
