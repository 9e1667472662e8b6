/** Reads lines of `gold  ==  reply` (to accept) and `gold  =/=  reply` (to reject). `⏎` is a line break. */
export function pairs(table: TemplateStringsArray) {
  return table.raw
    .join("")
    .trim()
    .split("\n")
    .map((line) => {
      const [gold = "", sign, reply] = line.trim().split(/ {2}(==|=\/=) {2}/);
      if (reply === undefined) throw new Error(`Not a pair: ${line}`);
      return { gold, sign, reply: reply.replaceAll("⏎", "\n"), correct: sign === "==" };
    });
}
