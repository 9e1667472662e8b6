import { describePlace } from "../../../analysis/place.ts";
import { grouped } from "../../../base/text.ts";
import { isValid } from "../../../methods/shared/attempts.ts";
import type { Episode } from "../../../runlog/records.ts";
import { type Child, disclosure, element, note, shortPath } from "../dom.ts";
import { toggleMathematics } from "../keys.ts";
import { linkTo, placeParameters } from "../route.ts";
import { loggedText } from "../text/render.ts";
import { attemptCard, mentions, replyText } from "./attempt.ts";

interface Reading {
  /** The attempt to open. Otherwise it is the first that mentions what is sought, or the first valid one. */
  attempt: number | undefined;
  sought: string;
  scored: boolean;
}

export function episodeParts(episode: Episode, { attempt, sought, scored }: Reading): Child[] {
  const { attempts, selection, fault } = episode;
  const found = attempts.findIndex((candidate) => mentions(candidate, sought));
  const opened = attempt ?? (found >= 0 ? found : Math.max(0, attempts.findIndex(isValid)));
  return [
    heading(episode),
    fault !== null && element("p", "failure", `It could not be played: ${fault}`),
    !scored && note("Its iteration is unfinished, so it has no rewards yet."),
    passageOf(episode, sought),
    selection &&
      disclosure(
        "card fold",
        [
          element("b", {}, "Format selection"),
          selection.fallback && element("span", "tag bad", "unusable, so drawn"),
        ],
        () => [replyText(selection.reply, sought)],
      ),
    ...attempts.map((_, index) => attemptCard(episode, index, sought, index === opened)),
  ];
}

export function passageOf({ passage }: Episode, sought = ""): Child {
  if (!passage) return null;
  const start = passage.start > 0 && ` · from character ${grouped(passage.start)}`;
  return disclosure(
    "card fold",
    [
      element("b", {}, "Document"),
      element("span", "faint", `${passage.id} · `, shortPath(passage.source), start),
    ],
    () => [element("div", { className: "prose passage", tabIndex: 0 }, ...loggedText(passage.text, sought))],
    true,
  );
}

function heading(episode: Episode): HTMLElement {
  const { format, answerType, sampled } = episode;
  const reasons = Object.entries(sampled.invalidReasons).map(([reason, count]) => `${count} ${reason}`);
  const tally = `${sampled.valid} valid of ${sampled.attempts} sampled${reasons.length > 0 ? ` (${reasons.join(", ")})` : ""}`;
  const link = { href: linkTo("episodes", placeParameters(episode)), title: "The link to this episode" };
  return element(
    "div",
    "heading",
    element("h2", {}, element("a", link, `Episode ${describePlace(episode)}`)),
    element("span", "tag", answerType === null ? format : `${format} · ${answerType}`),
    sampled.attempts > 0 && element("span", "faint", tally),
    element(
      "button",
      { onclick: toggleMathematics, title: "Mathematics as typeset or as logged (m)" },
      element("span", "typeset", "Show as logged"),
      element("span", "logged", "Typeset"),
    ),
  );
}
