interface Box {
  start: number;
  end: number;
  content: string;
}

export interface Boxed {
  answer: string;
  /** Where the first of its boxes starts in the reply, and where the last ends. */
  start: number;
  end: number;
}

const TOKEN = /\\(?:boxed|fbox|framebox)(?:\s{0,8}\{| ([^\s${}]{1,200}))|\\[{}\\]|[{}]/g;
const LAYOUT = /\\(?:text|mathrm|q?quad|[,;:! ()[\]])|[${}~*]/g;
/** What stands between boxes that make one answer together, or one hedge. */
const JOINER =
  /^[,;/&]?\s*(?:(?:for [\w ()]{1,12} )?\(?(and|or),?(?: maybe| possibly| perhaps)?|(maybe|possibly|perhaps))?\s*(?:[A-Za-z](?:_\w+)?\s*=)?$/;
/** Words that offer the next box as another guess. "Or rather" corrects, and "or about" restates. */
const SECOND_GUESS =
  /^(?:\w+ )?[,.;(]? ?(?:or,? (?:failing that|if not|else|otherwise|alternatively|even|maybe|perhaps|possibly|it (?:is|could be|might be))|or$|alternatively|otherwise|(?:(?:but|though|although) )?(?:it |the answer )?(?:could|might|may) (?:also )?be),?(?: it is| it's)?$/i;
const MAX_GAP = 60;

/** The last box, with any boxes joined to it by commas, "and" or "or". Null if there is none, or it is empty or cut off. */
export function lastBoxed(response: string): Boxed | null {
  const boxes = boxesOf(response);
  const last = boxes.pop();
  if (!last?.content) return null;
  const pieces = [last.content];
  const seen = new Set(pieces);
  let next = last;
  for (const box of boxes.reverse()) {
    const joiner = joinerOf(response.slice(box.end, next.start));
    if (joiner === null || box.content === "") break;
    if (!seen.has(box.content) || joiner === ", ") pieces.push(joiner, box.content);
    seen.add(box.content);
    next = box;
  }
  return {
    answer: seen.size === 1 ? last.content : pieces.reverse().join(""),
    start: next.start,
    end: last.end,
  };
}

function joinerOf(gap: string): string | null {
  if (gap.length > MAX_GAP) return null;
  const words = gap.replace(LAYOUT, " ").replace(/\s+/g, " ").trim();
  if (SECOND_GUESS.test(words)) return " or ";
  const match = JOINER.exec(words);
  if (!match || (gap.includes("\n") && !/^[,;]|and|or/.test(words))) return null;
  return match[1] === "or" || match[2] ? " or " : ", ";
}

/** The outermost closed boxes, in one pass. None, if the reply ends inside a later box. */
function boxesOf(response: string): Box[] {
  const first = response.search(/\\(?:boxed|fbox|framebox)/);
  if (first < 0) return [];
  const boxes: Box[] = [];
  const open: { start: number; from: number; depth: number }[] = [];
  let depth = 0;
  TOKEN.lastIndex = first;
  for (let match = TOKEN.exec(response); match; match = TOKEN.exec(response)) {
    const [token, bare] = match;
    const end = match.index + token.length;
    if (bare) boxes.push({ start: match.index, end, content: bare });
    else if (token === "{") depth++;
    else if (token.length > 2) open.push({ start: match.index, from: end, depth: depth++ });
    else if (token === "}" && --depth === open.at(-1)?.depth) {
      const { start, from } = open.pop() as (typeof open)[number];
      while ((boxes.at(-1)?.start ?? -1) > start) boxes.pop();
      boxes.push({ start, end, content: response.slice(from, match.index).trim() });
    }
  }
  return (open.at(-1)?.start ?? -1) > (boxes.at(-1)?.start ?? -1) ? [] : boxes;
}
