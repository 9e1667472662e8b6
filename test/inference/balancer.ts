import { once } from "node:events";
import { createServer as createHttpServer, request } from "node:http";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** Sends each new connection to the next of the stand-ins, as a Kubernetes Service does. The list may grow. */
export async function startBalancer(fakes) {
  const sockets = new Set();
  let turn = 0;
  const server = createServer((client) => {
    const upstream = connect(fakes[turn++ % fakes.length].settings.port, "127.0.0.1");
    for (const socket of [client, upstream]) sockets.add(socket.on("error", () => {}));
    upstream.on("error", () => client.destroy());
    client.pipe(upstream).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { url: `http://127.0.0.1:${server.address().port}` };
}

/**
 * Passes each request to the stand-in that `choose` gives for its path and body. A number in place of a stand-in is
 * answered as a status, `[status, body]` as both, and any other object as JSON.
 */
export async function startProxy(choose) {
  const server = createHttpServer(async (incoming, outgoing) => {
    const body = await text(incoming);
    const target = choose(incoming.url.split("?")[0], body);
    outgoing.setHeader("server", "gateway/1.0");
    if (typeof target === "number") return outgoing.writeHead(target).end("<html>No.</html>");
    if (typeof target[0] === "number") return outgoing.writeHead(target[0]).end(JSON.stringify(target[1]));
    if (!target.url) return outgoing.end(JSON.stringify(target));
    const { method, headers } = incoming;
    const upstream = request(target.url + incoming.url, { method, headers, agent: false }, (answer) =>
      pipeline(answer, outgoing.writeHead(answer.statusCode, answer.headers), () => {}),
    );
    outgoing.on("close", () => upstream.destroy());
    upstream.on("error", () => outgoing.destroy()).end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  return { url: `http://127.0.0.1:${server.address().port}`, close };
}
