/** Tells a person what an exported model is. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { packageVersion } from "../../base/package.ts";
import { beforeAndAfter, describeBeforeAndAfter } from "../../evaluation/before-after.ts";
import type { RunReader } from "../../runlog/reader.ts";
import type { Checkpoint } from "../../runlog/records.ts";

export async function writeModelCard(
  folder: string,
  reader: RunReader,
  checkpoint: Checkpoint,
): Promise<void> {
  await writeFile(join(folder, "README.md"), await modelCard(reader, checkpoint));
}

async function modelCard(reader: RunReader, { policy, version, iterations }: Checkpoint): Promise<string> {
  const { config, model, wrapping, runId, prompts } = reader.manifest;
  const lastScored = (await reader.evaluations()).at(-1);
  const isScored = lastScored?.policy === policy && lastScored.policyVersion === version;
  const scores = isScored
    ? (await beforeAndAfter(reader)).map((score) => `- ${describeBeforeAndAfter(score)}`)
    : [];
  const paragraphs = [
    "---\nlibrary_name: transformers\npipeline_tag: text-generation\ntags: [spice-orchestrate]\n---",
    `# ${model}, trained by ${config.method === "custom" ? "a method of the user's own" : config.method}`,
    `This is version ${version} of "${policy}", after ${iterations} iterations of the run ${runId}. ` +
      `It was exported by spice-orchestrate ${packageVersion}, with any adapter merged in.`,
    "The starting model's licence still applies. The weights may repeat the documents that they were trained on.",
    "## Scores",
    scores.join("\n") || "The run took none of these weights.",
    "## Asking it",
    "Transformers and vLLM load this folder by its path. For Ollama, run `ollama create NAME` in it.",
    ...(prompts.reasoner === undefined
      ? []
      : [
          `It was trained to answer this prompt, in the wrapping \`${wrapping}\`:`,
          `~~~text\n${prompts.reasoner}\n~~~`,
        ]),
  ];
  return `${paragraphs.join("\n\n")}\n`;
}
