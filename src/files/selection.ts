import picomatch from "picomatch";
import { InputError } from "../base/errors.ts";
import { formatByName, formatList, isTable } from "./formats.ts";

/** What a folder or a glob asks for, on this machine or on the hub. Names are relative to `base`. */
export interface Pattern {
  base: string;
  /** Empty for a folder. */
  glob: string;
}

export function parsePattern(path: string): Pattern {
  const { base, glob, isGlob, prefix } = picomatch.scan(path, { unescape: true });
  return isGlob ? { base: (prefix ?? "") + base, glob } : { base: path, glob: "" };
}

/** How many levels of folders a pattern can reach into. */
export function depthOf({ glob }: Pattern): number {
  return glob === "" || glob.includes("**") ? Number.POSITIVE_INFINITY : glob.split("/").length - 1;
}

export function isHidden(name: string): boolean {
  return /(^|\/)(\.|~\$|(node_modules|__MACOSX|__pycache__)(\/|$))/.test(name);
}

const aboutData = /(^|\/)(readme|licen[cs]e|notice|changelog|dataset_infos?|dataset_dict)(\.[a-z]+)?$/i;

/**
 * The names to read, in an order that does not depend on the file system. Unless a glob spells out an ending,
 * files of other formats are passed over, and so is the README or licence that accompanies tables.
 */
export function selectNames(
  names: readonly string[],
  { glob }: Pattern,
  source: string,
  onPassOver?: (name: string) => void,
): string[] {
  const matches = glob === "" ? (): boolean => true : picomatch(glob);
  const matched = names.filter((name) => !isHidden(name) && matches(name)).sort();
  if (matched.length === 0)
    throw new InputError(`${source} ${glob ? "matches" : "holds"} no files. Check the path.`);
  if (glob !== "" && !glob.endsWith("*")) return matched;
  const hasTables = matched.some((name) => isTable(formatByName(name)));
  const isWanted = (name: string): boolean =>
    formatByName(name) !== undefined && !(hasTables && aboutData.test(name));
  const wanted = matched.filter(isWanted);
  if (wanted.length === 0) {
    throw new InputError(
      `${source} holds no ${formatList} files, only others such as ${matched[0]}. ` +
        'To read those as text, name their ending in a glob, as in "notes/**/*.log".',
    );
  }
  for (const name of matched) if (!isWanted(name)) onPassOver?.(name);
  return wanted;
}
