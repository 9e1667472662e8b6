/** Reads a list or a mapping that was printed into a cell: as JSON, or by Python, NumPy or pandas. */
import { limits } from "../limits.ts";

const token =
  /[\s,]*(?:(?<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(?<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(?![\w.+-])|dtype=(?:'[^']*'|[\w<|]+)|(?<word>True|False|None|nan)\b|(?<mark>(?:array|np\.\w+)?\(|[[\]{}):]))/sy;
const escapes: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r" };
const words: Readonly<Record<string, boolean | null>> = { True: true, False: false, None: null, nan: null };
const closers: Readonly<Record<string, string>> = { "[": "]", "{": "}", "(": ")" };

/** Undefined if the text is neither. */
export function parseLiteral(cell: string): unknown {
  const text = cell.trim();
  if (!/^([[{(]|array\()/.test(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return parsePython(text);
  }
}

/** Commas count as spaces, since NumPy leaves them out. */
function parsePython(source: string): unknown {
  const top: unknown[] = [];
  const open: { mark: string; items: unknown[] }[] = [];
  const add = (value: unknown): number => (open.at(-1)?.items ?? top).push(value);
  for (token.lastIndex = 0; token.lastIndex < source.length; ) {
    const groups = token.exec(source)?.groups;
    if (groups === undefined || open.length > limits.nesting) return undefined;
    const { text, number, word, mark } = groups;
    if (text !== undefined) add(unquoted(text));
    else if (number !== undefined) add(/\d{16}/.test(number) ? number : Number(number));
    else if (word !== undefined) add(words[word]);
    else if (mark === ":" && open.at(-1)?.mark !== "{") return undefined;
    else if (mark !== undefined && mark.slice(-1) in closers) open.push({ mark, items: [] });
    else if (mark !== undefined && mark !== ":") {
      const closed = open.pop();
      if (closed === undefined || closers[closed.mark.slice(-1)] !== mark) return undefined;
      const { items } = closed;
      if (mark === "}" && (items.length % 2 === 1 || !source.includes(":"))) return undefined;
      add(mark === "}" ? mappingOf(items) : closed.mark.length > 1 ? items[0] : items);
    }
  }
  return open.length === 0 && top.length === 1 ? top[0] : undefined;
}

function mappingOf(items: readonly unknown[]): object {
  return Object.fromEntries(items.flatMap((key, at) => (at % 2 === 0 ? [[String(key), items[at + 1]]] : [])));
}

function unquoted(text: string): string {
  // Python doubles every backslash, so one before `times` or `neq` was typed as TeX.
  const escaped =
    /\\(?:(?!times|text|theta|tan\b|neq\b|rho\b|right)([ntr\\'"])|x([0-9a-f]{2})|u([0-9a-f]{4}))/g;
  return text
    .slice(1, -1)
    .replace(escaped, (_, sign?: string, byte?: string, unit?: string) =>
      sign === undefined
        ? String.fromCharCode(Number.parseInt(String(byte ?? unit), 16))
        : (escapes[sign] ?? sign),
    );
}
