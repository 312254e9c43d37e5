import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT: string = fileURLToPath(new URL("../..", import.meta.url));
export const DIST: string = join(ROOT, "playground/dist");
/** The native binary that the tests compare with. */
export const SIMREF: string = process.env.SIMREF ?? join(ROOT, "target/release/simref");
