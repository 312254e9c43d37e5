// The programs of `examples/` as projects, each with settings that give a result at once.

import { readFileSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";

import { type Field, type Project, projectOf } from "../src/project";
import { ROOT } from "./paths";

export interface Example {
  /** Where its files are. */
  folder: string;
  project: Project;
}

export function read(...path: string[]): string {
  return readFileSync(join(ROOT, ...path), "utf8").replaceAll("\r\n", "\n");
}

function example(language: string, path: string, fields: Partial<Record<Field, string>>, others: string[] = []): Example {
  const folder = join("examples", dirname(path));
  const files = [basename(path), ...others].map((name) => ({ name, text: read(folder, name) }));
  return { folder: join(ROOT, folder), project: projectOf({ language, files, ...fields }) };
}

function model(path: string, iterations: number, fields: Partial<Record<Field, string>> = {}, others?: string[]): Example {
  return example("siml", path, { iterations: String(iterations), format: "csv", ...fields }, others);
}

const RAIL = ["worker.model", "pupil.model", "tripper.model", "choice.model"];

export const EXAMPLES: Example[] = [
  model("commuters.model", 30),
  model("epidemic.model", 120, { engine: "vm" }),
  model("reed-frost.model", 12),
  model("losses.model", 1),
  model("option.model", 12, { engine: "vm" }),
  model("prevention.model", 30, { table: "Patient=patients.csv", format: "wide" }, ["patients.csv"]),
  model("sick-sicker.model", 30, { engine: "vm", format: "summary" }),
  model("rail/rail.scenario", 28, {}, RAIL),
  model("rail/country.scenario", 7, { engine: "vm", format: "summary" }, RAIL),
  example("epl", "epl/gcd.epl", { input: "84,60" }),
  example("epl", "epl/hanoi.epl", { input: "10,0" }),
  example("epl", "epl/parity.epl", { input: "7,0" }),
  example("simple", "simple/sieve.simple", {}),
  example("simple", "simple/sort.simple", {}),
  example("triangle", "triangle/matrix.tri", {}),
  example("triangle", "triangle/histogram.tri", { input: read("examples/triangle/histogram.in") }),
  example("kal", "kal/hypotenuse.kal", { input: read("examples/kal/hypotenuse.in") }, ["Roots.kll"]),
  example("kal", "kal/queens.kal", {}),
];

/** The files of `examples/rules` that amend this language's rules, by name. The page shows no machine, and so no change to one. */
export function amendments(language: string): Record<string, string> {
  const all = readdirSync(join(ROOT, "examples/rules")).map((name) => [name, read("examples/rules", name)] as const);
  const amends = (text: string): boolean => text.startsWith(`rules 2 amending ${language}\n`) && !text.includes("\npart machine\n");
  return Object.fromEntries(all.filter(([, text]) => amends(text)));
}
