/** The tokenizer of trainer/tests/tiny_model.py: ids below 256 are UTF-8 bytes. */

export const VOCABULARY_SIZE = 512;
export const CONTROL_TOKENS: readonly string[] = ["<|endoftext|>", "<|im_start|>", "<|im_end|>"];
export const END_OF_TEXT = 256;

export function encode(text: string): number[] {
  const ids: number[] = [];
  for (const piece of text.split(/(<\|(?:endoftext|im_start|im_end)\|>)/)) {
    const control = CONTROL_TOKENS.indexOf(piece);
    if (control >= 0) ids.push(END_OF_TEXT + control);
    else for (const byte of Buffer.from(piece)) ids.push(byte);
  }
  return ids;
}

export function decode(ids: readonly number[]): string {
  let text = "";
  let start = 0;
  for (let at = 0; at <= ids.length; at++) {
    const id = ids[at];
    if (id !== undefined && id < END_OF_TEXT) continue;
    text += Buffer.from(ids.slice(start, at)).toString() + (id === undefined ? "" : spelling(id));
    start = at + 1;
  }
  return text;
}

export function spelling(id: number): string {
  return id < END_OF_TEXT ? String.fromCharCode(id) : (CONTROL_TOKENS[id - END_OF_TEXT] ?? "");
}

export function chatMl(messages: readonly { role: string; content: string }[]): string {
  const turns = messages.map(({ role, content }) => `<|im_start|>${role}\n${content}<|im_end|>\n`);
  return `${turns.join("")}<|im_start|>assistant\n`;
}
