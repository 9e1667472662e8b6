import katex from "katex";
import { type Child, element } from "../dom.ts";
import { type Segment, segmentsOf } from "./segments.ts";

const MOST_MARKS = 200;

/** Logged text, with its mathematics typeset and what was searched for marked. */
export function loggedText(text: string, sought = ""): Child[] {
  return segmentsOf(text).map((segment) => {
    const source = marked(segment.source, sought);
    if (segment.kind === "code") return element("code", {}, ...source);
    return segment.kind === "text" ? element("span", {}, ...source) : formula(segment, source);
  });
}

/** For a line in a list, where a displayed formula has no room. */
export function loggedLine(text: string): Child[] {
  return segmentsOf(text).map((segment) =>
    segment.kind === "text" || segment.kind === "code"
      ? segment.source
      : formula({ ...segment, kind: "inline" }, [segment.source]),
  );
}

/** An answer is a bare formula when it looks like LaTeX. A program's answer is always code. */
export function answerText(answer: string, isCode: boolean): HTMLElement {
  if (isCode) return element("span", "answer", element("code", {}, answer));
  const isBareFormula = /\\[a-zA-Z]|\^/.test(answer) && !/\$|\\[([]/.test(answer);
  const parts = isBareFormula
    ? [formula({ kind: "inline", source: answer, content: answer }, [answer])]
    : loggedText(answer);
  return element("span", { className: "answer", title: answer }, ...parts);
}

/** Holds both forms, of which the style sheet shows one. What KaTeX cannot read stays as it was logged. */
function formula({ kind, content }: Segment, source: Child[]): HTMLElement {
  const logged = element("span", "logged", ...source);
  const typeset = element("span", "typeset");
  try {
    // Without `trust`, no command can make a link, an image or an attribute.
    const limits = { trust: false, maxSize: 10, maxExpand: 200 };
    // A bare percent sign would start a comment, and hide the rest.
    katex.render(content.replace(/(?<!\\)%/g, "\\%"), typeset, {
      ...limits,
      displayMode: kind === "display",
      strict: "ignore",
    });
  } catch {
    return element("span", {}, ...source);
  }
  return element("span", `formula ${kind}`, typeset, logged);
}

function marked(text: string, sought: string): Child[] {
  if (!sought) return [text];
  const pattern = new RegExp(sought.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "gi");
  const parts: Child[] = [];
  let done = 0;
  for (const { 0: found, index } of [...text.matchAll(pattern)].slice(0, MOST_MARKS)) {
    parts.push(text.slice(done, index), element("mark", {}, found));
    done = index + found.length;
  }
  return [...parts, text.slice(done)];
}
