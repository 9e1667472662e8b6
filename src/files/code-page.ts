/** Tells which legacy code page some bytes are in, where they leave no real doubt. */
import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { detectAll } from "jschardet";

const western = "windows-1252";

/** What Windows and Excel write, by the detector's names. */
const windowsPages: readonly string[] = [
  western,
  ...[1250, 1251, 1253, 1254, 1255, 1256, 1257].map((number) => `windows-${number}`),
  ..."cp874 cp932 gb18030 big5 cp949".split(" "),
];
/** Rarer, so they need more evidence. They also keep such a file from passing for one of the above. */
const otherPages: readonly string[] = "koi8-r ibm866 cp850 macroman iso-8859-2 euc-jp".split(" ");
const usualNames: Readonly<Record<string, string>> = { cp932: "shift_jis", big5: "cp950" };

const otherAlphabet = String.raw`[\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}]`;
/** What the wrong code page makes of words, and writers seldom do. */
const garbled = new RegExp(
  [
    String.raw`[\p{Cc}\p{Co}\ufffd\u2500-\u259f\uff61-\uff9f¤¦¨¯¸ˆ˜ˇ˘˙˛˝ƒ]`,
    `[a-z]${otherAlphabet}|${otherAlphabet}[a-z]`,
    String.raw`\p{Ll}(?![A-Z])\p{Lu}|(?![a-zµ])\p{Ll}\p{Lu}|(?![A-Z])\p{Lu}{2}\p{Ll}`,
    String.raw`[\p{Ll}\p{Lu}](?![\p{ASCII}’´–—…·×°\s\u3000-\uffff])[\p{S}\p{P}\p{No}]\p{Ll}`,
    String.raw`(?:^| )[¹²³¼½¾±¶]\p{Ll}{2}|\p{Ll}{3}[±¶]`,
    String.raw`(?:(?!\p{ASCII})\p{sc=Latin}){5}`,
    String.raw`[a-z][\p{sc=Han}\p{sc=Hangul}](?![^ -~])|(?<![^ -~])[\p{sc=Han}\p{sc=Hangul}][a-z]`,
    String.raw`(?:^| )\p{M}`,
  ].join("|"),
  "u",
);

/** English with its loanwords, and the other languages of western Europe. Icelandic is left to the detector. */
const westernAlphabets: readonly RegExp[] = [
  "àâæçéèêëîïôœùûü",
  "äöüßé",
  "áéíóúüñ",
  "áâãàçéêíóôõú",
  "àèéìòù",
  "åäöé",
  "åæøé",
].map((letters) => new RegExp(`^[^\\p{L}]*(?:[a-z${letters}µªº][^\\p{L}]*)*$`, "iu"));

interface Reading {
  encoding: string;
  words: string[];
  score: number;
}

/** How far the best reading has to lead the next that gives other text. */
const clearLead = 1.5;
const rarityDiscount = 0.6;
const mostWords = 2000;
/** Fewer bytes look like a word in many scripts. */
const ampleBytes = 12;

export function evidentCodePage(bytes: Buffer): string | undefined {
  const sample = wordsBeyondAscii(bytes);
  if (holdsUtf8(sample)) return undefined;
  const [best, ...rivals] = readingsOf(sample);
  if (best === undefined) return undefined;
  const evidence = sample.filter((byte) => byte > 0x7f).length;
  const asWestern = [best, ...rivals].find(({ encoding }) => encoding === western);
  // A few accents or quotation marks give statistics nothing to go by, but they spell only western words.
  if (asWestern?.words.every(isWesternWord)) {
    const isDisputed = asWestern.words.some((word) => /\p{L}{2}/u.test(word) && disputedLetter.test(word));
    if ((evidence < ampleBytes && !isDisputed) || best.score <= asWestern.score * clearLead) return western;
  }
  const isLatin = best.words.some((word) => /(?!\p{ASCII})\p{sc=Latin}/u.test(word));
  if (evidence < (isLatin ? 4 : ampleBytes)) return undefined;
  // Latin code pages share most letters, so their scores lie close. Turkish and Baltic text can pass for Icelandic.
  const isClose = isLatin && evidence >= ampleBytes && !best.words.some((word) => /[ðþ]/.test(word));
  if (best.score < 0.05 || best.score < (isClose ? 1.15 : clearLead) * (rivals[0]?.score ?? 0))
    return undefined;
  return usualNames[best.encoding] ?? best.encoding;
}

/** English around them would drown the evidence. No code page uses the bytes below "@" inside a character. */
function wordsBeyondAscii(bytes: Buffer): Buffer {
  const words = bytes.toString("latin1").match(/[@-~\x80-\xff]+/g) ?? [];
  const distinct = new Set(words.filter((word) => /[\x80-\xff]/.test(word)));
  return Buffer.from(` ${[...distinct].slice(0, mostWords).join(" ")} `, "latin1");
}

/** Files that were joined may be part UTF-8, and no one code page reads those. Chance gives a few such words. */
function holdsUtf8(sample: Buffer): boolean {
  const words = sample.toString("latin1").trim().split(" ");
  const isSound = (word: string): boolean => /[a-z]|.{6}/i.test(word) && isUtf8(Buffer.from(word, "latin1"));
  return words.filter(isSound).length > words.length * 0.05;
}

/** The distinct texts that the sample may be, likeliest first. */
function readingsOf(sample: Buffer): Reading[] {
  const pages = [...windowsPages, ...otherPages];
  const matches = detectAll(sample, { minimumThreshold: 0, detectEncodings: pages });
  const byText = new Map<string, Reading>();
  for (const encoding of pages) {
    const text = iconv.decode(sample, usualNames[encoding] ?? encoding).trim();
    const words = text.split(" ");
    if (words.filter((word) => garbled.test(word)).length > words.length * 0.1) continue;
    const confidence = matches.find((match) => match.encoding?.toLowerCase() === encoding)?.confidence ?? 0;
    const score = confidence * (otherPages.includes(encoding) ? rarityDiscount : 1);
    const reading = byText.get(text) ?? { encoding, words, score };
    byText.set(text, { ...reading, score: Math.max(score, reading.score) });
  }
  return [...byText.values()].sort((a, b) => b.score - a.score);
}

/** These stand where central Europe and the Baltic have common letters of their own. */
const disputedLetter = /[èêëûõœæø]/i;
/** Letters of central Europe, the Baltic and DOS, where Windows-1252 has other letters or signs. */
const misplaced =
  /^è[a-z]|è[aiou]|õ(?!e)|œ(?![dilstu])|[´¿¬©®][À-ÿ]|[©®][a-zà-ÿ]|[aeo][èæ]|[^aeiou]ø[aeií]|[iu]æ|ì[a-z]|û$|ûks|iê$|ñ(?![aeiouáéíóú])|eá[lt]|[a-z][¿£¥¹¾]|[£¥¹³¾][a-z]|[a-ln-z]³|[À-ÿ]{3}|^[À-ÿ]{2}$/i;

function isWesternWord(word: string): boolean {
  // With no plain letter in it, a longer word is more likely of another script, unless it is just punctuation.
  if (/^[^@-~]{2,}$/.test(word) && /[^“”‘’«»…–—€£°×±²³½¼¾à\u00a0]/.test(word)) return false;
  return !misplaced.test(word) && westernAlphabets.some((alphabet) => alphabet.test(word));
}
