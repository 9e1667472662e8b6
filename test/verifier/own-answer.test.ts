import { describe, expect, test } from "vitest";
import { verify } from "../../src/verifier/index.ts";
import { pairs } from "./pairs.ts";

describe.each(["strict", "lenient"] as const)("%s extraction", (extraction) => {
  test.each(pairs`
    9  =/=  <think>It is \boxed{9}.</think>
    9  =/=  It may be \boxed{9}.⏎</think>⏎I cannot tell.
    9  =/=  <think>So far \boxed{9}, and
    9  =/=  [THINK]\boxed{9}[/THINK] Unsure.
    9  ==  <think>\boxed{8}?</think>\boxed{9}
    9  ==  \boxed{9}<think>Or \boxed{8}?</think>
    9  ==  \boxed{9}⏎⏎Question: What is 2 + 2?⏎\boxed{4}
    4  =/=  \boxed{9}⏎⏎Question: What is 2 + 2?⏎\boxed{4}
    9  ==  So \boxed{9}.⏎⏎**Problem 2:** Find 2 + 2.⏎So \boxed{4}.
    9  ==  So \boxed{9}. Here is another question: what is 2 + 2? \boxed{4}
    9  ==  So \boxed{9}.⏎Human: thanks, and 2 + 2⏎Assistant: \boxed{4}
    9  ==  \boxed{9}<|im_end|>⏎<|im_start|>user⏎2 + 2⏎\boxed{4}
    9  ==  The answer is \boxed{9}.⏎⏎What is 2 + 2?⏎The answer is \boxed{4}.
    9  ==  Question: What is 4 + 5?⏎It is \boxed{9}.
    9  ==  Let me restate it.⏎Question: What is 4 + 5?⏎It is \boxed{9}.
    9  ==  Half is \boxed{4.5}.⏎What is twice that?⏎\boxed{9}
    9  ==  The answer is \boxed{8}.⏎What did I miss? One more, so \boxed{9}.
    9  ==  \boxed{9}⏎⏎Question 2: Two and two make⏎\boxed{4}
    9  ==  Thus \boxed{9}.⏎⏎Tom has 2 hats and buys 2. How many has he?⏎\boxed{4}
    9  ==  The answer is \boxed{8}.⏎⏎But is zero counted too? It is, so \boxed{9}.
    9  ==  Reading the task⏎Problem: Find 4 + 5.⏎\boxed{9}
    7  ==  \boxed{7}⏎⏎Alternatively, one can count pairs.
    7  ==  \boxed{7}. Wait, if x were 2 the answer would be 8. It is not.
    90  ==  \boxed{90} minutes, or 1 hour 30 minutes
    7  =/=  \boxed{7}, 8 or 9
    7  =/=  \boxed{7}. However, this ignores zero, so the answer is 8.
    7  =/=  \boxed{7} or 8
    8  =/=  \boxed{7} or 8
    7  =/=  $\boxed{7}$ (or possibly $8$).
    7  =/=  \[ \boxed{7} \text{ or } 8 \]
    7  =/=  \boxed{7} days or 8 days, depending on the month.
    7  =/=  \boxed{7}. Or maybe eight.
    7  =/=  \boxed{7}, but it could also be 8.
    7  =/=  \boxed{7}, maybe 8
    7  =/=  The answer is 6 or \boxed{7}.
    7  =/=  It is either 6 or $\boxed{7}$.
    7  =/=  \boxed{6} or, if not, \boxed{7}
    7  =/=  \boxed{6}, though it might be \boxed{7}
    \frac12  =/=  \boxed{\frac12} or \frac13
    C  =/=  \boxed{C} or (D)
    Oslo  =/=  \boxed{\text{Oslo}}, or perhaps Bergen.
    0.5  ==  \boxed{0.5} or 50%
    1/3  ==  \boxed{\frac13}, or 0.33.
    1/3  ==  \boxed{\frac13} or approximately 0.3
    2  ==  \boxed{2} hours, or 120 minutes.
    2  ==  The answer is 120 minutes or \boxed{2} hours.
    5  ==  So 2x = 10, or \boxed{x = 5}.
    7  ==  \boxed{7} or so.
    7  ==  \boxed{7}. Ask if you want 1 or 2 more.
    C  ==  \boxed{C}, or Oslo.
    Oslo  ==  \boxed{Oslo}. Maybe this helps.
    7  =/=  \boxed{7}. Wait, I forgot one. The answer is 8.
    B  =/=  \boxed{B}. That is wrong. The correct option is (C).
    Oslo  =/=  \boxed{Oslo}⏎Final answer: Bergen
    7  ==  \boxed{7}. Wait, let me check: 3 + 4. Yes, the answer is 7.
    Oslo  ==  \boxed{Oslo}. Wait, let me check. Yes, the answer is correct.
    7  ==  \boxed{7}. A common mistake is to think that the answer is 8.`)(
    "$gold $sign $reply",
    ({ gold, reply, correct }) => {
      expect(verify({ gold, response: reply }, { extraction }).correct).toBe(correct);
    },
  );
});

test.each(pairs`
  9  ==  14 - 5 = 9
  9  ==  14 - 5 = 9⏎⏎Question: What is 2 + 2?⏎2 + 2 = 4
  Oslo  ==  Oslo⏎⏎Q: And the capital of Peru?⏎A: Lima
  Lima  =/=  Answer: Oslo⏎Question: What is the capital of Peru?⏎Answer: Lima
  8  ==  \boxed{7}. Wait, I forgot one. The answer is 8.
  Bergen  ==  The answer is Oslo. Actually, it's Bergen.
  Oslo  =/=  The answer is Oslo. Actually, it's Bergen.
  neon  ==  The answer is neon because it has 10 protons.
  neon  ==  The answer is neon; it has 10 protons.
  £20  =/=  The answer is 20 US dollars.
  9  ==  Ann has 4 hats.⏎Question: how many with 5 more?⏎The answer is 9.
  neon  ==  The answer is neon, a noble gas.
  neon  ==  The answer is neon (not argon).
  neon  ==  The answer is **neon**, which glows red.
  neon  =/=  The answer is neon, which glows, or maybe argon.
  Peru  =/=  The answer is Peru, the Congo and Chad.
  Alexander the Great  ==  The answer is Alexander, the Great.
  Mount Everest  ==  The answer is Mt. Everest.
  Roe v. Wade  ==  The answer is Roe v. Wade.
  7 December 1941  ==  The answer is Dec. 7, 1941.
  7 December 1941  ==  The attack was on December 7, 1941.
  1941  ==  The answer is the year 1941.
  CH4  ==  The answer is CH₄.
  $3 billion  ==  The answer is $3 bn.
  3  =/=  The answer is 3 crore.
  $30  =/=  The answer is 30 euros.
  $30  =/=  The answer is EUR 30.
  44 BC  =/=  The answer is 44 AD.
  44 BC  =/=  The answer is AD 44.
  p53  =/=  The answer is p53 inhibitor.
  3 protons  =/=  The answer is 3 neutrons.
  3 protons  ==  The answer is 3 protons.
  Article 5  =/=  The answer is Section 5.
  30° N  =/=  The answer is 30° south.
  20 Mb  =/=  The answer is 20 MB.
  5 mW  =/=  The answer is 5 MW.
  Tt  =/=  The answer is tt.`)("lenient: $gold $sign $reply", ({ gold, reply, correct }) => {
  expect(verify({ gold, response: reply }).correct).toBe(correct);
});
