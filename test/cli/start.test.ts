import { spawn } from "node:child_process";
import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { scratchFolder } from "../support/episodes.ts";

const PATIENCE = { timeout: 60_000, interval: 100 };

/** A package with our scripts, and a build that never ends. */
function slowPackage(): string {
  const root = scratchFolder();
  cpSync(packagePath("scripts"), join(root, "scripts"), { recursive: true });
  mkdirSync(join(root, "node_modules"));
  const scripts = { start: "node scripts/start.js", build: "node build.cjs && echo built" };
  const files = {
    "package.json": JSON.stringify({ type: "module", engines: { node: ">=20" }, scripts }),
    "package-lock.json": '{"packages": {}}',
    "node_modules/.package-lock.json": '{"packages": {}}',
    "build.cjs": 'fs = require("fs"); fs.writeFileSync("building", ""); setTimeout(() => {}, 100_000);',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text);
  return root;
}

test.each([
  ["SIGTERM", "npm"],
  ["SIGINT", "its group"],
  ["SIGKILL", "its group"],
])("nothing outlives `npm start` when %s reaches %s during the build", async (signal, target) => {
  const cwd = slowPackage();
  const env = { ...process.env, npm_config_update_notifier: "false" };
  const npm = spawn("npm", ["start"], { cwd, env, detached: true, stdio: ["ignore", "ignore", "pipe"] });
  onTestFinished(() => void npm.kill("SIGKILL"));
  await vi.waitUntil(() => existsSync(join(cwd, "building")), PATIENCE);
  process.kill(target === "npm" ? Number(npm.pid) : -Number(npm.pid), signal);
  // Every descendant holds this pipe, so it ends only with the last of them.
  npm.stderr.resume();
  await expect.poll(() => npm.stderr.readableEnded, PATIENCE).toBe(true);
});
