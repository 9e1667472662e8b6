/** Chemical formulas, in which order and case count and subscripts may be written on the line. */
const ELEMENTS: ReadonlySet<string> = new Set(
  `H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo
   Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl
   Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og`.split(
    /\s+/,
  ),
);

const SYMBOL = /[A-Z][a-z]*|[a-z]+/g;
const STATE = /\s?_?\{?\s?\(\s?(?:aq|s|l|g)\s?\)\s?\}?/g;
/** A count is never 0 or 1, which tells `H_2O` from the product `P_1V_1`. */
const COUNT = String.raw`(?:[2-9]|[1-9]\d{1,2})`;
const SPECIES = new RegExp(
  String.raw`^(?:[([]?[A-Z][a-z]?${COUNT}?(?:[)\]]${COUNT}?){0,2}(?:\*\d{0,2}(?=H2O))?)+(?:\^?\d?[-+])?$`,
);

/** The symbols in a text, if every letter belongs to an element's. */
export function elementsIn(text: string): string[] | null {
  const symbols = text.match(SYMBOL);
  return symbols?.every((symbol) => ELEMENTS.has(symbol)) ? symbols : null;
}

/** A formula or a reaction on one line, such as `SO4^2-`. Null for any other text. */
export function readFormula(text: string): string | null {
  if (text.length > 200 || !/^[\d\s([{^]*[A-Z]/.test(text)) return null;
  const formula = text
    .replace(STATE, "")
    .replace(/[\s_{}]/g, "")
    .replace(/-+>/g, "→")
    .replace(/(?<=\^|^[A-Z][a-z])([-+])(\d)$/, "$2$1");
  // A power is mathematics; a charge has a sign.
  const isChemistry = /^[A-Za-z\d()[\]^*+→⇌=-]+$/.test(formula) && !/.\^(?!\d?[-+](?!\d))/.test(formula);
  return isChemistry && elementsIn(formula) ? formula : null;
}

/** One molecule or ion, and not a reaction or a sum. */
export function isSpecies(formula: string): boolean {
  return SPECIES.test(formula);
}
