const YES = /^(?:yes|true)$/i;
const NO = /^(?:no|false)$/i;

/** Without the spaces that carry no meaning. One between digits does: 1 1/2 is not 11/2. */
export function compact(text: string): string {
  return text.replace(/(?<!\d)\s|\s(?!\d)/g, "").replace(/\s/g, " ");
}

/** Words without case, accents, quotes, a leading article or the punctuation between them. */
export function wordsOf(text: string): string {
  return text
    .normalize("NFD")
    .replace(/(?<=[A-Za-z])\p{M}+/gu, "")
    .toLowerCase()
    .replace(/&/g, " and ")
    .replace(/["']|(?<=\p{L})[.!?](?!\d)|\.(?=\s)/gu, "")
    .replace(/(?<=\p{L})[-_](?=\p{L})|(?<!\d)[,:;]|[,:;](?!\d)/gu, " ")
    .replace(/\s+/g, " ")
    .trim()
    .replace(/^(?:the|an?) (?=\p{L}{2})/u, "");
}

export function sameWords(a: string, b: string): boolean {
  const words = compact(wordsOf(a));
  return words !== "" && words === compact(wordsOf(b));
}

export function truthOf(text: string): boolean | null {
  return YES.test(text) ? true : NO.test(text) ? false : null;
}
