export function nameSome(urls: readonly string[]): string {
  return urls.length <= 3 ? urls.join(", ") : `${urls[0]} and ${urls.length - 1} more`;
}

/** A line for each distinct problem, so that 64 replicas with one fault take one line. */
export function listProblems(problems: readonly (readonly [url: string, problem: string])[]): string {
  const urlsOf = new Map<string, string[]>();
  for (const [url, problem] of problems) urlsOf.set(problem, [...(urlsOf.get(problem) ?? []), url]);
  return [...urlsOf].map(([problem, urls]) => `  ${nameSome(urls)}: ${problem}`).join("\n");
}
