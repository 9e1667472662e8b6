/** A cell's value as text or as a list, whichever table format it came from. */

export function isBlank(value: unknown): boolean {
  return textOf(value) === "";
}

export function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (!Array.isArray(value)) return typeof value === "object" ? JSON.stringify(value) : plain(String(value));
  return value.length > 1 ? `[${value.map(textOf).join(", ")}]` : textOf(value[0]);
}

function plain(text: string): string {
  return text.replaceAll("\r\n", "\n").trim();
}

const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/gs;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r" };

/** In CSV a list is text: JSON, or what Python and NumPy print. */
export function listIn(value: unknown): unknown[] | null {
  if (Array.isArray(value)) return value;
  const text = textOf(value);
  if (!text.startsWith("[")) return null;
  try {
    return JSON.parse(text);
  } catch {
    if (!/^\[[\s,]*\]$/.test(text.replace(QUOTED, ""))) return null;
    return (text.match(QUOTED) ?? []).map((item) =>
      item.slice(1, -1).replace(/\\([ntr\\'"])/g, (_, escaped: string) => ESCAPES[escaped] ?? escaped),
    );
  }
}
