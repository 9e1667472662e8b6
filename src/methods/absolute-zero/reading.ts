/** Finds the parts of a reply. None of it is evaluated here. */

const [OPENING, CLOSING] = ["<answer>", "</answer>"];

/** The thinking is closed, and an answer block follows it directly. */
export function isWellFormatted(text: string): boolean {
  const answer = text.search(/<\/think>\s*<answer>/);
  return text.trimStart().startsWith("<think>") && answer >= 0 && text.includes(CLOSING, answer);
}

/** The last answer block, or the whole reply if it has none. */
export function answerOf(text: string): string {
  const start = text.lastIndexOf(OPENING);
  return start < 0 ? text : (text.slice(start + OPENING.length).split(CLOSING)[0] as string);
}

/** The contents of the fences with one of these labels. The last may be left open. */
export function fencesOf(text: string, ...labels: string[]): string[] {
  return text
    .split("```")
    .filter((_, index) => index % 2 === 1)
    .flatMap((block) => {
      const label = block.match(/^\w*/)?.[0] ?? "";
      return labels.includes(label.toLowerCase()) ? block.slice(label.length).trim() : [];
    });
}

/** The fences that hold code, each with its one top-level function renamed `f`; null where it has not just one. */
export function programsOf(text: string): (string | null)[] {
  return fencesOf(text, "python", "py", "").map((code) => {
    const [name, ...others] = [...code.matchAll(/^def +(\w+)/gm)].map(([, found]) => found);
    if (name === undefined || others.length > 0) return null;
    return code.replace(new RegExp(`(?<![\\w.])${name}(?= *\\()`, "g"), "f");
  });
}
