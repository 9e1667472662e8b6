import { type Handler, Parser } from "htmlparser2";
import { InputError } from "../../base/errors.ts";
import type { Content } from "../../files/content.ts";
import { isKnownEncoding, type TextOptions } from "../../files/encoding.ts";
import { readsAsFirstRelease, type Versioned } from "../../files/reader-version.ts";
import { decodeText } from "../../files/text.ts";
import { mathMarks } from "./mathml.ts";

const tags = (names: string): ReadonlySet<string> => new Set(names.split(" "));
const unread = tags(
  "title script style noscript template svg nav footer iframe button select annotation annotation-xml",
);
const paragraphs = tags(
  "p div h1 h2 h3 h4 h5 h6 ul ol dl table pre blockquote section article main header aside figure figcaption hr",
);
const lines = tags("br li tr dt dd caption");
/** Without their marks, 10<sup>3</sup> would read as 103. */
const scripts: Readonly<Record<string, string>> = { sup: "^", sub: "_" };
/** Browsers stop nesting at 512 levels; unclosed tags in old pages go deeper. */
const maxDepth = 5000;

export async function readHtml(
  { head, chunks }: Pick<Content, "head" | "chunks">,
  location: string,
  options: TextOptions & Versioned,
): Promise<string> {
  const declared = /<(?:meta[^>]+charset|\?xml[^>]+encoding)=["']?([\w-]+)/i.exec(
    head.toString("latin1", 0, 2048),
  )?.[1];
  // A page that was saved again in another encoding often keeps its claim to be Unicode.
  const isUsable = declared !== undefined && !/^utf/i.test(declared) && (await isKnownEncoding(declared));
  const html = await decodeText(chunks, location, {
    ...options,
    encoding: isUsable ? declared : options.encoding,
  });
  return htmlToText(html, location, !readsAsFirstRelease(options));
}

/** The text that a reader of the page sees, with its paragraphs, and with formulas as TeX where the page has it. */
function htmlToText(html: string, location: string, readsXml: boolean): string {
  const parts: string[] = [];
  const open: { isSilent: boolean; isVerbatim: boolean; closing: string; between: string[] }[] = [];
  let gap = "";
  const widenGap = (wanted: string): void => {
    const widths = ["", " ", " | ", "\n", "\n\n"];
    if (widths.indexOf(wanted) > widths.indexOf(gap)) gap = wanted;
  };
  const write = (text: string): void => {
    if (text === "") return;
    parts.push(gap, text);
    gap = "";
  };
  const breakAround = (name: string): void =>
    widenGap(paragraphs.has(name) ? "\n\n" : lines.has(name) ? "\n" : "");

  const handlers: Partial<Handler> = {
    onopentag(name, attributes) {
      const parent = open.at(-1);
      if (open.length >= maxDepth)
        throw new InputError(`${location} nests its tags deeper than ${maxDepth} levels.`);
      const isTexScript = name === "script" && /^math\/tex/.test(attributes.type ?? "");
      const isHidden = "hidden" in attributes || attributes["aria-hidden"] === "true";
      const isSilent =
        !!parent?.isSilent ||
        isHidden ||
        (unread.has(readsXml ? name.replace(/^m(ml)?:/, "") : name) && !isTexScript);
      const formula = name === "math" ? attributes.alttext : undefined;
      const mark = Object.hasOwn(scripts, name) ? scripts[name] : undefined;
      const math = readsXml && !formula ? mathMarks(name) : undefined;
      if (!isSilent) {
        parts.push(parent?.between.shift() ?? "");
        breakAround(name);
        if (name === "td" || name === "th") widenGap(" | ");
        write(formula ? `$${formula}$` : isTexScript ? "$" : mark ? `${mark}{` : (math?.before ?? ""));
      }
      open.push({
        isSilent: isSilent || !!formula,
        isVerbatim: !!parent?.isVerbatim || name === "pre",
        closing: isTexScript ? "$" : mark ? "}" : (math?.after ?? ""),
        between: math ? ["", ...math.between] : [],
      });
    },
    ontext(text) {
      const element = open.at(-1);
      if (element?.isSilent) return;
      if (element?.isVerbatim) return write(text);
      if (/^\s/.test(text)) widenGap(" ");
      write(text.trim().replace(/\s+/g, " "));
      if (/\s/.test(text.slice(-1))) widenGap(" ");
    },
    onclosetag(name) {
      const element = open.pop();
      if (element === undefined || element.isSilent) return;
      parts.push(element.closing);
      breakAround(name);
    },
  };
  // In XHTML, as books use it, <script/> is closed; in HTML it would swallow the rest.
  const isXhtml = readsXml && /^\s*<\?xml|xmlns=/.test(html.slice(0, 2048));
  new Parser(handlers, { recognizeSelfClosing: isXhtml }).end(html);
  return parts.join("");
}
