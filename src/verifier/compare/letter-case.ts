/** Where capitals carry meaning: in genotypes, chemical formulas and unit symbols. */
import { elementsIn } from "../read/chemistry.ts";
import { isUnitSymbol } from "../read/units.ts";

const ALLELE_PAIRS = /^(?:([a-z])\1\/?)+$/i;
/** One allele of each gene, in the letters that textbooks use. */
const GAMETE = /^(?:ab|ry)$/i;
/** As in `X^A X^a` and `I^A i`. */
const RAISED_ALLELE = /^[XYI]\^\{?[A-Za-z]/;
/** Formulas in capitals alone, which could otherwise be abbreviations like UK. */
const CAPITAL_FORMULAS = /^(?:CO|HF|HCN|KOH|KCN|KI|OH|COOH)$/;
const ALSO_WORDS = /^(?:He|In|As|At|No|Be|Am|I|am|pm|in)$/;

/** Whether `words[at]` of the gold means something else when it is written as `given`, which differs only in case. */
export function caseCounts(words: readonly string[], at: number, given: string): boolean {
  const word = words[at] ?? "";
  const isAlone = words.length === 1;
  if (isGenotype(word, isAlone) || isFormula(word)) return true;
  const attachedUnit = /^[\d.]+(\D+)$/.exec(word)?.[1];
  const standsAsUnit = attachedUnit !== undefined || isAlone || /\d$/.test(words[at - 1] ?? "");
  const [symbol = ""] = (attachedUnit ?? word).split(/[/^]/);
  if (standsAsUnit && isUnitSymbol(symbol) && !ALSO_WORDS.test(symbol)) return true;
  const elements = /^[A-Za-z]+[\d+-]*$/.test(word) ? elementsIn(word) : null;
  if (!elements || (!isAlone && ALSO_WORDS.test(word))) return false;
  // Carbon monoxide and cobalt, or an element's symbol by itself.
  return (
    elementsIn(given) !== null ||
    (isAlone && elements.length === 1 && !/\d/.test(word) && !ALSO_WORDS.test(word))
  );
}

function isGenotype(word: string, isAlone: boolean): boolean {
  const isNumeral = /^(?:ww)?ii$|^xx$/i.test(word) && !(isAlone && word.length === 2);
  return (
    RAISED_ALLELE.test(word) || (isAlone && GAMETE.test(word)) || (ALLELE_PAIRS.test(word) && !isNumeral)
  );
}

/** Evidently one: `NaCl` and `H2O` are, but `CPU`, `B12` and `H1N1` are not. */
function isFormula(word: string): boolean {
  if (CAPITAL_FORMULAS.test(word)) return true;
  return (elementsIn(word)?.length ?? 0) > 1 && /[a-z2-9]/.test(word) && !/[A-Za-z][01](?!\d)/.test(word);
}
