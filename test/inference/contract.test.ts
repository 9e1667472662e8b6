import { beforeEach } from "vitest";
import { testContract } from "./contract.ts";
import { fakeReplica, versionsOf } from "./setup.ts";

let target = null;

beforeEach(async () => {
  const { url } = await fakeReplica({
    reply: ({ seed, constraint }) => constraint?.choices[0] ?? `${seed} to the sea`,
  });
  const versions = { adapter: versionsOf("adapter"), weights: versionsOf("weights") };
  target = { url, version: (serving, number) => versions[serving](number) };
});

testContract(() => target);
