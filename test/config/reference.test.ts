import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { configKeys } from "../../src/config/keys.ts";
import { generatedFiles } from "../../src/config/reference.ts";

test.each(Object.entries(generatedFiles()))("%s is current (npm run reference)", (path, text) => {
  expect(readFileSync(packagePath(path), "utf8")).toBe(text);
});

test("every key is described", () => {
  expect(configKeys().filter(({ schema }) => !schema.description)).toEqual([]);
});
