import { type Command, Option } from "commander";
import { DEFAULT_MODEL } from "../config/model-names.ts";
import type { Topology } from "../local/trainer.ts";
import { wholeNumber } from "./options.ts";

const EXAMPLES = `
Examples:
  spice-orchestrate trainer --model ${DEFAULT_MODEL}
  spice-orchestrate trainer --model Qwen/Qwen3-4B-Base --ranks 4 --check
  spice-orchestrate trainer --model Qwen/Qwen3-4B-Base --dir /shared/weights --ranks 4 --host 0.0.0.0
  spice-orchestrate trainer --model Qwen/Qwen3-4B-Base --write-untied /shared/qwen3-4b-untied`;

interface TrainerFlags extends Topology {
  model: string;
  writeUntied?: string;
}

/** The worker's own flags, which are passed on when given. */
function workerOptions(): Option[] {
  const count = (flags: string, description: string): Option =>
    new Option(flags, description).argParser(wholeNumber(1));
  const automatic = (flags: string, description: string, ...choices: string[]): Option =>
    new Option(flags, description).choices(["auto", ...choices]);
  return [
    new Option("--dir <folder>", "the folder for new weights, which vLLM must be able to read").default(
      "weights",
    ),
    new Option(
      "--host <address>",
      "the address to listen on; any other than localhost needs SPICE_TRAINER_TOKEN (default: 127.0.0.1)",
    ),
    new Option("--port <number>", "the port to listen on; 0 picks a free one (default: 8200)").argParser(
      wholeNumber(0),
    ),
    automatic("--device <kind>", "the device to train on; auto takes CUDA if there is a GPU", "cuda", "cpu"),
    automatic(
      "--dtype <type>",
      "the compute type; auto takes bfloat16 if the device supports it",
      "bfloat16",
      "float32",
    ),
    count(
      "--micro-batch-tokens <count>",
      "tokens in one forward pass on each rank (default: 32768 on CUDA, else 2048, or 1024 in float32)",
    ),
    automatic("--gradient-checkpointing <mode>", "auto: on for CUDA", "on", "mlp", "off"),
    automatic(
      "--speedups <mode>",
      "use fused kernels and compiled code; auto turns them on for CUDA",
      "on",
      "off",
    ),
    new Option("--check [weights]", "only check the update against plain Transformers and time it, then end")
      .choices(["full", "lora"])
      .preset("full"),
    count("--max-request-megabytes <count>", "the largest job that is accepted (default: 16384)"),
    count("--rank-timeout-seconds <count>", "how long a rank waits for the others (default: 1800)"),
  ];
}

export function addTrainerCommand(program: Command): void {
  const command = program
    .command("trainer")
    .description("Start the trainer worker, installing its Python environment if needed.")
    .requiredOption("--model <name>", "a Hugging Face id or folder");
  const passedOn = workerOptions();
  for (const option of passedOn) command.addOption(option);
  command
    .option("--ranks <count>", "processes on this node, one for each GPU", wholeNumber(1), 1)
    .option("--nodes <count>", "machines that train together", wholeNumber(1), 1)
    .option("--node-rank <number>", "this node's number; node 0 serves HTTP", wholeNumber(0))
    .option("--master-addr <host>", "node 0's address")
    .option("--master-port <number>", "the port on node 0 for torchrun's rendezvous", wholeNumber(1), 29500)
    .option("--max-restarts <count>", "how often the ranks are restarted after one dies", wholeNumber(0), 0)
    .option(
      "--write-untied <folder>",
      "only write a copy of the model whose output head is untied from its embeddings, for vLLM to start on",
    )
    .addHelpText("after", EXAMPLES)
    .action(async (flags: TrainerFlags) => {
      const { runTrainer, writeUntied } = await import("../local/trainer.ts");
      const workerFlags = passedOn.flatMap((option) => {
        const value = command.getOptionValue(option.attributeName());
        return value === undefined ? [] : `${option.long}=${value}`;
      });
      process.exitCode = await (flags.writeUntied === undefined
        ? runTrainer(flags.model, workerFlags, flags)
        : writeUntied(flags.model, flags.writeUntied));
    });
}
