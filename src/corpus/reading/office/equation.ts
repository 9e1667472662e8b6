/** An equation of Word or PowerPoint as TeX. Its bare text would turn ½ into 12. */
import { type Element, setting } from "../../../files/archive/xml.ts";

const accents: Readonly<Record<string, string>> = {
  "\u0302": "hat",
  "\u0303": "tilde",
  "\u0304": "bar",
  "\u0305": "bar",
  "\u0307": "dot",
  "\u0308": "ddot",
  "\u20d7": "vec",
};

export function equationText(equation: Element): string {
  return `$${texOf(equation).trim()}$`;
}

function texOf(element: Element): string {
  if (element.name.endsWith("Pr") || element.name === "del") return "";
  const texts = element.children.map(texOf);
  const all = (name: string): string[] => texts.filter((_, at) => element.children[at]?.name === name);
  const part = (name: string): string => all(name)[0] ?? "";
  const option = (name: string): string | undefined => setting(element, `${element.name}Pr`, name);
  const script = (mark: string, name: string): string => (part(name) === "" ? "" : `${mark}{${part(name)}}`);
  const scripts = (): string => script("_", "sub") + script("^", "sup");
  switch (element.name) {
    case "t":
      // PowerPoint writes variables in Unicode's italic letters.
      return element.text
        .replace(/[\u{1d400}-\u{1d7ff}ℎ]/gu, (letter) => letter.normalize("NFKC"))
        .replace(/[{}]/g, "\\$&");
    case "f":
      return option("type") === "noBar"
        ? `{${part("num")} \\atop ${part("den")}}`
        : `\\frac{${part("num")}}{${part("den")}}`;
    case "sSup":
    case "sSub":
    case "sSubSup":
      return part("e") + scripts();
    case "sPre":
      return `{}${scripts()}${part("e")}`;
    case "rad":
      return `\\sqrt${part("deg") && `[${part("deg")}]`}{${part("e")}}`;
    case "nary":
      return `${option("chr") ?? "∫"}${scripts()} ${part("e")}`;
    case "d": {
      const fence = (name: string, usual: string): string => (option(name) ?? usual).replace(/[{}]/, "\\$&");
      return fence("begChr", "(") + all("e").join(option("sepChr") ?? "|") + fence("endChr", ")");
    }
    case "func":
      return `${part("fName")} ${part("e")}`;
    case "limLow":
      return part("e") + script("_", "lim");
    case "limUpp":
      return part("e") + script("^", "lim");
    case "acc":
      return `\\${accents[option("chr") ?? ""] ?? "hat"}{${part("e")}}`;
    case "bar":
      return `\\${option("pos") === "top" ? "overline" : "underline"}{${part("e")}}`;
    case "m":
      return `\\begin{matrix}${all("mr").join(" \\\\ ")}\\end{matrix}`;
    case "mr":
      return all("e").join(" & ");
    case "eqArr":
      return all("e").join(" \\\\ ");
    default:
      return texts.join("");
  }
}
