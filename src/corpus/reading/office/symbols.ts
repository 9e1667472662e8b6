/** Older documents draw Greek letters and signs from the font Symbol, by codes that mean nothing elsewhere. */

const fromCode: readonly (readonly [first: number, characters: string])[] = [
  [0x20, " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼"],
  [0xa1, "ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…"],
  [0xc4, "⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓"],
  [0xe5, "∑"],
  [0xf2, "∫"],
];

export function fromSymbolFont(text: string): string {
  return text.replace(/[ -\xff\uf020-\uf0ff]/g, (character) => {
    const code = character.charCodeAt(0) & 0xff;
    const [first, characters] = fromCode.findLast(([start]) => start <= code) ?? [0, ""];
    return characters[code - first] ?? character;
  });
}
