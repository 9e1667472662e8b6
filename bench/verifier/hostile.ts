const MEGABYTE = 1_000_000;

function series(count: number, term: (index: number) => string, joiner: string): string {
  return Array.from({ length: count }, (_, index) => term(index + 2)).join(joiner);
}

/** Answers built to stall a grader. The tests check their verdicts, and the benchmark times them. */
export const hostileAnswers: Readonly<Record<string, string>> = {
  "a power tower": "9^9^9^9",
  "a tall power tower": series(1500, () => "9", "^"),
  "a huge factorial": "100000000!",
  "repeated factorials": `9${"!".repeat(3000)}`,
  "a huge binomial": "\\binom{10^{12}}{10^{11}}",
  "a huge exponent": "1e999999999999999999999",
  "the sine of a huge number": "\\sin(10^{10^8})",
  "an endless sum": "\\sum_{k=1}^{10^{99}} \\sum_{j=1}^{k} \\frac{1}{j}",
  "fractions that are slow to reduce": series(100, (n) => `\\frac{3^{${9000 + n}}}{7^{${5000 + n}}+1}`, "+"),
  "common divisors of large numbers": series(120, (n) => `\\gcd(3^{${15000 + n}},5^{9999}+2)`, "+"),
  "many logarithms": series(300, (n) => `\\ln(x+${n})`, "+"),
  "many arc tangents": series(200, (n) => `\\arctan(1.0${n})`, "+"),
  "many variables": series(500, (n) => `x_{${n}}`, "+"),
  "many guesses": series(700, (n) => `${n + 20}`, ", "),
  "many intervals": series(250, (n) => `(${n},${n}.5)`, "\\cup"),
  "nested signs": `${"(\\pm1,".repeat(35)}1${")".repeat(35)}`,
  "nested braces": `${"{".repeat(10_000)}1${"}".repeat(10_000)}`,
  "nested brackets under the length limit": `${"(".repeat(1900)}1${")".repeat(1900)}`,
  "nested roots": `${"√".repeat(3900)}2`,
  "nested functions": `${"sin ".repeat(900)}2`,
  "nested subscripts": `${"a_{".repeat(900)}n${"}".repeat(900)}`,
  "open boxes": "\\boxed{".repeat(100_000),
  "many boxes": "\\boxed{1},\\boxed{2},".repeat(50_000),
  "open mathematics": "\\(a \\[b $".repeat(100_000),
  "many thoughts": "<think></think>".repeat(70_000),
  "many questions": "\nQuestion: what?\n\nWhat is it then?".repeat(30_000),
  "many second thoughts": `\\boxed{1} ${"or wait, no, ".repeat(70_000)}`,
  "many number words": "twenty one hundred and ".repeat(170),
  "a long formula": `${"(CH2)2".repeat(30)}!`,
  "many announcements": "the answer is ".repeat(70_000),
  "a megabyte of digits": "7".repeat(MEGABYTE),
  "a megabyte of spaces": `answer${" ".repeat(MEGABYTE)}x`,
  "a megabyte of line breaks": `Answer: x${"\n".repeat(MEGABYTE)}x`,
  "a megabyte of hashes": "#".repeat(MEGABYTE),
};
