/** The form in which texts are compared, stored and drawn. */
export function cleanText(text: string): string {
  return (text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text).trim();
}

export function isNearEmpty(text: string, minCharacters: number): boolean {
  const letterOrDigit = /[\p{L}\p{N}]/gu;
  for (let found = 0; found < minCharacters; found++) if (!letterOrDigit.test(text)) return true;
  return false;
}
