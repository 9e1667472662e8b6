/** `npm start`: install, build, and `start` with the arguments given. */
import { installAndBuild } from "./bootstrap.js";

// npm passes SIGTERM to the shell between it and us, which dies without passing it on.
const parent = process.ppid;
const orphanWatch = setInterval(() => {
  if (process.ppid === parent) return;
  clearInterval(orphanWatch);
  process.kill(process.pid, "SIGTERM");
}, 200).unref();

await installAndBuild();
// npm runs scripts in the package's folder, but paths are meant from where the user typed.
process.chdir(process.env.INIT_CWD ?? ".");
const { main } = await import("../dist/cli/main.js");
process.exitCode = await main([...process.argv.slice(0, 2), "start", ...process.argv.slice(2)]);
