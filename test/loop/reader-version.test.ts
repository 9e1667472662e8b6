import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readRun } from "../../src/index.ts";
import { readTaskFile } from "../../src/methods/task-file/read.ts";
import { jsonl, pdf } from "../files/encoders.ts";
import { docx, run } from "../files/office.ts";
import { scriptedStack } from "../support/scripted-run.ts";

/** Makes a run's record what release 0.1.0 wrote, and gives its fingerprints. */
function asFirstRelease(out) {
  const manifest = JSON.parse(readFileSync(join(out, "run.json"), "utf8"));
  delete manifest.config.corpus.readerVersion;
  writeFileSync(join(out, "run.json"), JSON.stringify(manifest));
  return manifest.fingerprints;
}

test("a run of the first release resumes on its own texts, and a new run gets the corrected ones", async () => {
  const stack = await scriptedStack();
  const notes = join(stack.folder, "notes");
  mkdirSync(notes);
  const files = {
    "a.pdf": pdf([["Document 1 is about ad-", "ding."]]),
    "b.tsv": 'id\ttext\n1\t"Document 2 is here\n2\tDocument 3 is 3"\n',
    "c.txt": iconv.encode("Document 4 est très agréable.", "windows-1252"),
    "d.docx": docx(`<w:p>${run("Document 5 is about adding.")}</w:p>`),
    "e.html": "<p>Document 6 has <math><msup><mn>2</mn><mn>3</mn></msup></math></p>",
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(notes, name), content);
  const corpus = { sources: [notes] };
  await stack.run({ iterations: 1, corpus: { ...corpus, readerVersion: 1 } });
  // What that release gives for these files.
  expect(asFirstRelease(stack.out)).toEqual({ corpus: "4af3240eda61914398fc7611eeb529c4" });
  expect((await stack.run({ corpus })).iterations).toHaveLength(2);

  const out = join(stack.folder, "new");
  await stack.run({ iterations: 1, corpus }, { out, train: false });
  const { manifest } = await readRun(out);
  expect(manifest.config.corpus.readerVersion).toBe(2);
  expect(manifest.fingerprints.corpus).not.toBe("4af3240eda61914398fc7611eeb529c4");

  writeFileSync(join(notes, "f.txt"), "Document 7 was added later.");
  await expect(stack.run({ iterations: 3, corpus })).rejects.toThrow(/the corpus has changed/);
});

test("a run of the first release keeps its tasks, and is told that they now read differently", async () => {
  const stack = await scriptedStack();
  const taskFile = join(stack.folder, "tasks.jsonl");
  const rows = [
    { id: 1, context: "Add.", question: "What is 3 + 4?", answer: "3+4 is 7 #### 7" },
    { question: "Which?", choices: ["A) red", "B) blue"], answer: "(b)" },
  ];
  writeFileSync(taskFile, jsonl(rows));
  const settings = { corpus: { sources: [] }, challenger: { taskFile } };
  const recipe = "strong-challenger";
  await stack.run({ ...settings, iterations: 1, corpus: { sources: [], readerVersion: 1 } }, { recipe });
  expect(asFirstRelease(stack.out)).toEqual({
    taskFile: "222a84d82b60cd699c6f15715a708e229bd7119c287487715038ab4faacd3875",
  });
  expect((await stack.run(settings, { recipe })).iterations).toHaveLength(2);

  writeFileSync(
    taskFile,
    jsonl(["a. x\nb. y", "A. x\nB. y"].map((question) => ({ question, choices: ["x", "y"], answer: "x" }))),
  );
  expect((await readTaskFile(taskFile, { readerVersion: 1 })).map(({ question }) => question)).toEqual([
    "a. x\nb. y\nA) x\nB) y",
    "A. x\nB. y",
  ]);
  const remarks = [];
  await readTaskFile(taskFile, { readerVersion: 1, onRemark: (text) => remarks.push(text) });
  expect(remarks).toEqual([expect.stringMatching(/reads .* differently.*start a new run/)]);
});
