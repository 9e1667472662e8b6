import { spawnSync } from "node:child_process";
import { fail } from "./bootstrap.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** The browser tests need a Chromium on PATH. As root on Debian, this installs one. */
export function ensureChromium() {
  if (NAMES.some(runs)) return;
  if (process.getuid?.() === 0 && runs("apt-get")) {
    console.error("Installing Chromium for the browser tests.");
    aptGet("update");
    aptGet("install", "--yes", "--no-install-recommends", "chromium", "fonts-dejavu-core");
    if (NAMES.some(runs)) return;
  }
  fail(`The browser tests need one of ${NAMES.join(", ")} on PATH. On Debian: sudo apt-get install chromium`);
}

/** @param {string} command */
function runs(command) {
  return spawnSync(command, ["--version"], { stdio: "ignore" }).status === 0;
}

/** @param {string[]} args */
function aptGet(...args) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  spawnSync("apt-get", ["-qq", ...args], { env, stdio: ["ignore", "ignore", "inherit"] });
}
