/** The form in which texts are compared, stored and drawn. */
export function cleanText(text: string): string {
  return (text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text).trim();
}

const letterOrDigit = /([\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}])|[\p{L}\p{N}]/gu;

/** Counts letters and digits. A Chinese, Japanese or Korean character says more than a letter, and counts as two. */
export function isNearEmpty(text: string, minCharacters: number): boolean {
  letterOrDigit.lastIndex = 0;
  for (let found = 0; found < minCharacters; ) {
    const match = letterOrDigit.exec(text);
    if (match === null) return true;
    found += match[1] === undefined ? 1 : 2;
  }
  return false;
}
