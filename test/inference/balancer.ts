import { once } from "node:events";
import { connect, createServer } from "node:net";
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
