/** The trainer's update against TRL's, and how its memory grows. compare.py does the measuring. */
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { InputError, SpiceError } from "../../src/base/errors.ts";
import { packagePath } from "../../src/base/package.ts";
import { DEFAULT_MODEL } from "../../src/config/model-names.ts";
import { startChild } from "../../src/local/child.ts";
import { ensureModel } from "../../src/local/model.ts";
import { ensureEnvironment, TO_STDERR, trainerModule } from "../../src/local/python.ts";
import type { Benchmark } from "../main.ts";

const FOLDER = packagePath("bench", "update");
const DTYPES = ["auto", "bfloat16", "float32"];

/** Takes `--dtype`, and a model folder in place of the small model. */
export const run: Benchmark = async ({ args }) => {
  if (process.platform !== "linux")
    throw new SpiceError("This benchmark reads memory from /proc, so it needs Linux.");
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { dtype: { type: "string", default: "auto" } },
  });
  if (!DTYPES.includes(values.dtype)) throw new InputError(`--dtype must be one of ${DTYPES.join(", ")}.`);
  const { python } = await ensureEnvironment({
    name: "bench-update",
    requirementsFile: join(FOLDER, "requirements.txt"),
  });
  const model = await ensureModel(positionals[0] ?? DEFAULT_MODEL, python, TO_STDERR);
  const scratch = await mkdtemp(join(tmpdir(), "spice-bench-update-"));
  try {
    const resultFile = join(scratch, "result.json");
    const launch = trainerModule(python, "compare", [model, values.dtype, resultFile]);
    const PYTHONPATH = [FOLDER, launch.env?.PYTHONPATH].join(delimiter);
    const env = { ...launch.env, PYTHONPATH, OMP_NUM_THREADS: "1", HF_HUB_OFFLINE: "1" };
    const status = await startChild({ ...launch, env }, process.stderr.fd).exited;
    if (status !== 0)
      throw new SpiceError(`The comparison ended with status ${status}. Its output is above.`);
    return JSON.parse(await readFile(resultFile, "utf8"));
  } finally {
    await rm(scratch, { recursive: true });
  }
};
