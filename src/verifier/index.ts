import { defaultOptions, type Extraction, type VerifierOptions } from "./options.ts";
import type { Verdict } from "./types.ts";

export type { Extraction, Verdict, VerifierOptions };

export interface VerifierInput {
  gold: string;
  response: string;
  type?: string;
  choices?: readonly string[];
}

export function extractAnswer(response: string, extraction: Extraction): string | null {
  const start = response.lastIndexOf("\\boxed{");
  if (start < 0) return extraction === "strict" ? null : response.trim() || null;
  for (let at = start + 7, depth = 1; at < response.length; at++) {
    if (response[at] === "{") depth++;
    if (response[at] === "}" && --depth === 0) return response.slice(start + 7, at).trim() || null;
  }
  return null;
}

export function equivalent(a: string, b: string, _options: Partial<VerifierOptions> = {}): boolean {
  return a.trim().toLowerCase() === b.trim().toLowerCase();
}

export function verify(input: VerifierInput, options: Partial<VerifierOptions> = {}): Verdict {
  const extracted = extractAnswer(input.response, options.extraction ?? defaultOptions.extraction);
  const correct = extracted !== null && equivalent(input.gold, extracted);
  return { correct, outcome: correct ? "correct" : "wrong", extracted, rule: "text" };
}
