/** The body of a chat request, less whatever an endpoint turns out to refuse. */
import type { ServerFault } from "../errors.ts";

/** A reply can be had without these. Newer models know the token limit by another name. */
const NEGOTIABLE = ["temperature", "seed", "stream_options", "stream", "max_tokens"] as const;

export type Field = (typeof NEGOTIABLE)[number];

export function isAboutContext({ message }: ServerFault): boolean {
  return /context (length|window)|too long/i.test(message);
}

/** The field of the body that a refusal names first, if we can do without it. */
export function refusedField(fault: ServerFault, body: object): Field | null {
  if ((fault.status !== 400 && fault.status !== 422) || isAboutContext(fault)) return null;
  const said = fault.message.replace(/\bstreaming\b/gi, "stream");
  // A limit that is too large would be so under either name.
  const isRenamed = /max_completion_tokens|support|unknown|unrecogni|permitted|allowed/i.test(said);
  const named = NEGOTIABLE.filter((field) => field in body && (field !== "max_tokens" || isRenamed))
    .map((field) => ({ field, at: said.search(new RegExp(`\\b${field}\\b`, "i")) }))
    .filter(({ at }) => at >= 0);
  return named.sort((a, b) => a.at - b.at)[0]?.field ?? null;
}

/** The user's `extra` fields have the last word, and a null among them leaves a field out. */
export function bodyWithout(
  standard: Readonly<Record<string, unknown>>,
  refused: ReadonlySet<Field>,
  extra: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  const body: Record<string, unknown> = { ...standard };
  for (const field of refused) body[field] = undefined;
  if (refused.has("max_tokens")) body.max_completion_tokens = standard.max_tokens;
  if ("max_completion_tokens" in extra) body.max_tokens = undefined;
  Object.assign(body, extra);
  if (!body.stream) body.stream_options = undefined;
  return Object.fromEntries(
    Object.entries(body).filter(([, value]) => value !== undefined && value !== null),
  );
}
