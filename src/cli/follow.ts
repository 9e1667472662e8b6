import { type Command, Option } from "commander";
import type { Course } from "../analysis/follow/course.ts";
import { InputError } from "../base/errors.ts";
import { printJson, printLine } from "./output.ts";

interface FollowFlags {
  document?: string | true;
  question?: string | true;
  json?: boolean;
}

const EXAMPLES = `
Examples:
  spice-orchestrate follow evaluations/first-crossplay --document
  spice-orchestrate follow runs/first --document cups
  spice-orchestrate follow runs/first --question "how many pages"`;

export function addFollowCommand(program: Command): void {
  program
    .command("follow")
    .description(
      "Show how one document's question, or one question's answer, changes over training. Needs no server.",
    )
    .argument(
      "<folder...>",
      "a run, a folder that `crossplay` wrote, or for --question those that `eval` wrote",
    )
    .addOption(
      new Option("--document [id or words]", "the questions written on this document").conflicts("question"),
    )
    .option("--question [id or words]", "the replies to this question")
    .option("--json", "print the result as JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (folders: string[], flags: FollowFlags) => {
      const course = await courseOf(folders, flags);
      const { describeCourse } = await import("../analysis/follow/course.ts");
      await (flags.json ? printJson(course) : printLine(describeCourse(course)));
    });
}

async function courseOf(folders: readonly string[], { document, question }: FollowFlags): Promise<Course> {
  const given = document ?? question;
  if (given === undefined) throw new InputError("Say what to follow: --document or --question.");
  const wanted = given === true ? undefined : given;
  const [inCrossplay, inRun, { RunReader }] = await Promise.all([
    import("../analysis/follow/in-crossplay.ts"),
    import("../analysis/follow/in-run.ts"),
    import("../runlog/reader.ts"),
  ]);
  const isCrossplay = folders.some(inCrossplay.isCrossplay);
  if (document === undefined && !isCrossplay) return inRun.questionInEvaluations(folders, wanted);
  const [folder = "", ...others] = folders;
  if (others.length > 0)
    throw new InputError("Give one folder. Only --question takes several, of evaluations.");
  if (!isCrossplay) return inRun.documentInRun(await RunReader.open(folder), wanted);
  return (document === undefined ? inCrossplay.questionInCrossplay : inCrossplay.documentInCrossplay)(
    folder,
    wanted,
  );
}
