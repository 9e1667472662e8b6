import { expect, test } from "vitest";
import { nextCommand } from "../../src/cli/next-command.ts";

const NPX = { npm_command: "exec", npm_lifecycle_event: "npx" };
const NPM_START = { npm_command: "start", npm_lifecycle_event: "start" };

test.each([
  ["start", {}, "spice-orchestrate start runs/a"],
  ["start", NPX, "npx spice-orchestrate start runs/a"],
  ["start", NPM_START, "npm start -- runs/a"],
  ["replay", NPM_START, "npx spice-orchestrate replay runs/a"],
])("%s is suggested the way that the program was reached (%o)", (name, env, expected) => {
  expect(nextCommand(name, ["runs/a"], env)).toBe(expected);
});

test("a folder with spaces or quotes stays one word", () => {
  expect(nextCommand("report", ["Ann's runs"], {})).toBe("spice-orchestrate report 'Ann'\\''s runs'");
});
