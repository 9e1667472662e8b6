/** The TeX that stands before the first child of a MathML element, between its children, and after the last. */
const marks: Readonly<Record<string, { before?: string; between: readonly string[]; after: string }>> = {
  math: { before: "$", between: [], after: "$" },
  msup: { between: ["^{"], after: "}" },
  msub: { between: ["_{"], after: "}" },
  msubsup: { between: ["_{", "}^{"], after: "}" },
  mover: { between: ["^{"], after: "}" },
  munder: { between: ["_{"], after: "}" },
  munderover: { between: ["_{", "}^{"], after: "}" },
  mfrac: { before: "\\frac{", between: ["}{"], after: "}" },
  msqrt: { before: "\\sqrt{", between: [], after: "}" },
  mroot: { before: "(", between: [")^{1/"], after: "}" },
  mfenced: { before: "(", between: [", ", ", ", ", "], after: ")" },
  mtd: { between: [], after: " " },
  mtr: { between: [], after: "\\\\ " },
};

export function mathMarks(tag: string): (typeof marks)[string] | undefined {
  const name = tag.replace(/^.*:/, "");
  return Object.hasOwn(marks, name) ? marks[name] : undefined;
}
