import { join } from "node:path";
import { expect, it } from "vitest";
import { spicePlayer } from "../support/scripted-model.ts";
import { scriptedStack, spice } from "../support/scripted-run.ts";
import { readLines } from "./runs.ts";

it("tells of a fault once, logs it, and remembers the episodes before a resume", async () => {
  const play = spicePlayer({ validRate: 1 });
  const stack = await scriptedStack({
    reply: (request) => play(request).replace('"What', '"In the text: What'),
  });
  const runTo = (iterations: number) => {
    const file = stack.configFile({ iterations, groupSize: 2, reasoner: { rolloutsPerTask: 4 } });
    return spice("run", file, "--out", stack.out, "--no-train");
  };
  expect((await runTo(2)).stderr).not.toContain("valid questions");

  const told = (await runTo(5)).stderr.match(/^warning: .*valid questions.*$/gm);
  expect(told).toEqual([
    expect.stringMatching(/100% of the last 24 valid questions refer to a document.* 2\/3 attempt 0\.$/),
  ]);
  const events = readLines(join(stack.out, "events.jsonl"));
  expect(events.filter(({ message }) => message.includes("valid questions"))).toMatchObject([
    { kind: "warning", message: told?.[0] },
  ]);
  expect((await spice("replay", stack.out)).stdout).toContain(
    "warning: 100% of the last 40 valid questions refer",
  );
});
