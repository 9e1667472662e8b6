/**
 * Runs a command, and ends it with all that it started once standard input closes, as it does when our parent dies.
 * npm passes no signal on to what its scripts start. Start this detached, so that it leads a process group.
 */
import { spawn } from "node:child_process";

const [command = "", ...args] = process.argv.slice(2);

process.stdin.on("close", () => process.kill(-process.pid, "SIGKILL")).resume();
spawn(command, args, { stdio: ["ignore", "inherit", "inherit"] })
  .on("error", (error) => {
    console.error(error.message);
    process.exit(1);
  })
  .on("exit", (status) => process.exit(status ?? 1));
