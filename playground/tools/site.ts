// `dist/` as any static host would serve it, on this machine only.

import { once } from "node:events";
import { type Server, createServer } from "node:http";
import type { AddressInfo } from "node:net";

import sirv from "sirv";

import { DIST } from "./paths";

/** Port 0 is any that is free. A file's `.gz` is served in its place, if it has one. */
export async function serve(port: number, folder: string = DIST): Promise<{ server: Server; address: string }> {
  const server = createServer(sirv(folder, { dev: true, gzip: true })).listen(port, "127.0.0.1");
  await once(server, "listening");
  return { server, address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
}
