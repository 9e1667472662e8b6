/** What each iteration leaves for later ones, and what a whole run showed. */
import { describeGain, estimateDifference } from "../../base/estimates.ts";
import { mean } from "../../base/numbers.ts";
import { grouped } from "../../base/text.ts";
import type { Episode } from "../public.ts";
import type { Notes, StudyMemory } from "./options.ts";

export function remember(episodes: readonly Episode[]): StudyMemory {
  return episodes.map(({ attempts }) => {
    const notes: Required<Notes> = { taught: [], heldOut: [], marks: "", rewrites: [], chats: [] };
    for (const { task, reply, target, passRate } of attempts) {
      if (!task) continue;
      const { question, answer, details } = task;
      if (passRate !== null) notes.marks += Number(passRate === 1);
      if (reply && target) notes.taught.push([question, answer]);
      else if (reply && passRate !== null) notes.heldOut.push([question, answer]);
      else if (typeof details?.rewrites === "number") notes.rewrites.push([details.rewrites, answer]);
      else if (details?.isChat) notes.chats.push([question, answer]);
    }
    return JSON.stringify(notes, (_, value) => (value.length === 0 ? undefined : value));
  });
}

export function notesAt(memories: readonly StudyMemory[], iteration: number, slot: number): Notes {
  return JSON.parse(memories[iteration]?.[slot] ?? "{}");
}

export function conclude(memories: readonly StudyMemory[]): string | undefined {
  if (memories.length < 2) return undefined;
  const counts = { questions: 0, rewrites: 0, sections: 0 };
  let before = "";
  for (const section of memories.flat()) {
    const { taught = [], rewrites = [], heldOut, marks }: Notes = JSON.parse(section);
    counts.questions += taught.length;
    counts.rewrites += rewrites.length;
    counts.sections += Number(taught.length > 0);
    if (heldOut) before += marks;
  }
  const rewritten = counts.rewrites > 0 ? `, and ${grouped(counts.rewrites)} rewrites` : "";
  const coverage = `Studied ${grouped(counts.questions)} questions on ${grouped(counts.sections)} sections${rewritten}.`;

  const exam = (memories.at(-1) ?? []).map((section): Notes => JSON.parse(section));
  const after = exam.map(({ heldOut, marks = "" }) => (heldOut ? "" : marks)).join("");
  const [first, last] = [Array.from(before, Number), Array.from(after, Number)];
  const gain =
    after.length === before.length && estimateDifference(last.map((right, at) => right - Number(first[at])));
  if (!gain) return `${coverage} No held-out question was asked twice, so there is no score.`;
  const change = describeGain(mean(first), mean(last), gain);
  return `${coverage}\nHeld-out questions on your documents (${grouped(last.length)}, model-written): ${change}`;
}
