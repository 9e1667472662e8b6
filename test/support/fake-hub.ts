import { hash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

export interface FakeDataset {
  /** The files on `main`. */
  files: Record<string, string | Buffer>;
  /** The files on other branches. */
  revisions?: Record<string, Record<string, string | Buffer>>;
  /** Gated: anyone may list it, but downloads need this token. */
  token?: string;
}

export type FakeHub = Awaited<ReturnType<typeof startFakeHub>>;

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

/**
 * The hub's API for data sets, on loopback: revisions, paged trees, and downloads that redirect to another host.
 * `datasets` may be changed while it runs, which makes a new commit. Point HF_ENDPOINT at `url`.
 */
export async function startFakeHub(datasets: Record<string, FakeDataset>, { pageSize = 1000 } = {}) {
  const commits = new Map();
  const blobs = new Map();
  const state = {
    requests: [] as { path: string; authorization?: string; isStorage: boolean }[],
    bytesServed: 0,
    /** Answers given to the next requests in place of the real ones. */
    failures: [] as { status: number; headers?: Record<string, string> }[],
    /** What happens to the next downloads of more than a byte. */
    mishaps: [] as ("cut" | "corrupt")[],
  };

  function commitOf(name, revision) {
    const files = revision === "main" ? datasets[name].files : datasets[name].revisions?.[revision];
    if (!files) return commits.has(revision) ? revision : undefined;
    const entries = Object.entries(files).map(([path, content]) => {
      const [size, sha256] = [Buffer.byteLength(content), hash("sha256", content)];
      blobs.set(sha256, Buffer.from(content));
      return {
        type: "file",
        path,
        size,
        oid: hash("sha1", content),
        lfs: { oid: sha256, size, pointerSize: 130 },
      };
    });
    const commit = hash("sha1", JSON.stringify(entries));
    commits.set(commit, entries);
    return commit;
  }

  function tree(entries, folder, recursive) {
    const prefix = folder ? `${folder}/` : "";
    const listed = new Map();
    for (const entry of entries.filter(({ path }) => path.startsWith(prefix))) {
      const parts = entry.path.slice(prefix.length).split("/");
      for (let depth = 1; depth <= (recursive ? parts.length : 1); depth++) {
        const path = prefix + parts.slice(0, depth).join("/");
        listed.set(
          path,
          depth === parts.length ? entry : { type: "directory", path, size: 0, oid: hash("sha1", path) },
        );
      }
    }
    return [...listed.values()];
  }

  const storage = await listen((request, response) => {
    state.requests.push({ path: request.url, authorization: request.headers.authorization, isStorage: true });
    const bytes = blobs.get(request.url.slice(1));
    const [, start = 0, last = bytes.length - 1] =
      /bytes=(\d+)-(\d+)/.exec(request.headers.range ?? "") ?? [];
    const body = bytes.subarray(Number(start), Number(last) + 1);
    const mishap = body.length > 1 && state.mishaps.shift();
    state.bytesServed += body.length;
    response.writeHead(request.headers.range ? 206 : 200, {
      etag: `"${request.url.slice(1)}"`,
      "content-length": body.length,
      "content-range": `bytes ${start}-${last}/${bytes.length}`,
    });
    if (mishap === "cut") response.write(body.subarray(0, 1), () => response.destroy());
    else response.end(mishap === "corrupt" ? Buffer.alloc(body.length, " ") : body);
  });

  const hub = await listen((request, response) => {
    const url = new URL(request.url, hub.url);
    const { authorization } = request.headers;
    state.requests.push({ path: url.pathname, authorization, isStorage: false });
    const send = (status, body, headers = {}) =>
      response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(JSON.stringify(body));
    const refuse = (status, code) => send(status, { error: code }, { "x-error-code": code });
    const failure = state.failures.shift();
    if (failure) return send(failure.status, { error: "failure" }, failure.headers);

    const route = /^(?:\/api)?\/datasets\/([^/]+\/[^/]+)\/(revision|tree|resolve)\/([^/]+)\/?(.*)$/;
    const [, name, action, revision, path] = (route.exec(url.pathname) ?? []).map(decodeURIComponent);
    if (!datasets[name]) return refuse(authorization ? 404 : 401, "RepoNotFound");
    const commit = commitOf(name, revision);
    if (!commit) return refuse(404, "RevisionNotFound");
    if (action === "revision") return send(200, { id: name, sha: commit });
    if (action === "tree") {
      const entries = tree(commits.get(commit), path, url.searchParams.get("recursive") === "true");
      if (entries.length === 0) return refuse(404, "EntryNotFound");
      const start = Number(url.searchParams.get("cursor") ?? 0);
      url.searchParams.set("cursor", String(start + pageSize));
      const link = start + pageSize < entries.length ? { link: `<${url}>; rel="next"` } : {};
      return send(200, entries.slice(start, start + pageSize), link);
    }
    const { token } = datasets[name];
    if (token && authorization !== `Bearer ${token}`) return refuse(authorization ? 403 : 401, "GatedRepo");
    const entry = commits.get(commit).find((entry) => entry.path === path);
    if (!entry) return refuse(404, "EntryNotFound");
    return send(302, {}, { location: `${storage.url}/${entry.lfs.oid}`, "x-repo-commit": commit });
  });

  return Object.assign(state, {
    url: hub.url,
    async close() {
      for (const { server } of [hub, storage]) {
        server.closeAllConnections();
        await new Promise((resolve) => server.close(resolve));
      }
    },
  });
}
