/** Installs packages with uv, from wherever the user's uv or pip gets them. */
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { cachePath } from "../base/package.ts";
import { buildOnce, type Progress } from "./build-once.ts";
import type { Launch } from "./child.ts";
import { findPython, outputOf } from "./platform.ts";

const UV_VERSION = "0.13.15";

export const INSTALL_ADVICE =
  "Check the network, the free disk space and pip's index settings, then try again.";

/** Installs uv if need be, and gives a way to call it. */
export async function ensureUv(progress: Progress): Promise<(...args: string[]) => Launch> {
  const { python, version } = findPython();
  const folder = cachePath("python", `uv-${UV_VERSION}-python${version}`);
  const ownPython = join(folder, "bin", "python");
  await buildOnce(folder, { python, ...progress }, async (step) => {
    await step(
      { command: python, args: ["-m", "venv", folder] },
      "Python cannot make a virtual environment. On Debian and Ubuntu, install python3-venv.",
    );
    await step(
      { command: ownPython, args: ["-m", "pip", "install", "--no-input", `uv==${UV_VERSION}`] },
      `pip could not install uv. ${INSTALL_ADVICE}`,
    );
  });
  const env = uvEnvironment(outputOf(ownPython, ["-m", "pip", "config", "list"]), hasOwnIndex());
  return (...args) => ({ command: join(folder, "bin", "uv"), args, env: { ...env, ...process.env } });
}

/** uv does not read pip's settings, so this translates the output of `pip config list`. */
export function uvEnvironment(pipConfig: string, uvHasIndex: boolean): NodeJS.ProcessEnv {
  const pip = (key: string): string | undefined =>
    [":env:", "install", "global"]
      .map((scope) => pipConfig.match(new RegExp(`^${scope}\\.${key}='(.*)'$`, "m"))?.[1])
      .find(Boolean);
  const list = (key: string, separator: string): string | undefined =>
    pip(key)?.replaceAll("\\n", " ").trim().split(/\s+/).join(separator);
  const indexes = {
    UV_DEFAULT_INDEX: pip("index-url"),
    UV_INDEX: list("extra-index-url", " "),
    // As pip does, look in the next index when one lacks the pinned version.
    UV_INDEX_STRATEGY: pip("extra-index-url") && "unsafe-first-match",
  };
  return {
    UV_SYSTEM_CERTS: "1",
    UV_FIND_LINKS:
      list("find-links", ",")
        ?.split(",")
        // pip passes over a missing folder, where uv would stop.
        .filter((place) => place.includes("://") || existsSync(place))
        .join(",") || undefined,
    UV_INSECURE_HOST: list("trusted-host", " "),
    SSL_CERT_FILE: pip("cert"),
    HTTPS_PROXY: pip("proxy"),
    ...(uvHasIndex ? {} : indexes),
  };
}

function hasOwnIndex(): boolean {
  const { UV_DEFAULT_INDEX, UV_INDEX_URL, UV_INDEX, UV_CONFIG_FILE, XDG_CONFIG_HOME } = process.env;
  const userFile = join(XDG_CONFIG_HOME || join(homedir(), ".config"), "uv", "uv.toml");
  const namesIndex = (file: string): boolean =>
    existsSync(file) && /^\s*(\[\[index\]\]|index(-url)?\s*=)/m.test(readFileSync(file, "utf8"));
  const files = UV_CONFIG_FILE ? [UV_CONFIG_FILE] : ["uv.toml", userFile, "/etc/uv/uv.toml"];
  return Boolean(UV_DEFAULT_INDEX || UV_INDEX_URL || UV_INDEX) || files.some(namesIndex);
}
