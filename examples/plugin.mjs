// spice-orchestrate run --set plugin=examples/plugin.mjs ...
// Export any of the three; the rest stay as the config has them.

/** Pays most for a question that one Reasoner in four gets right. */
export function reward({ passRate }) {
  return passRate === 0 ? 0 : 1 - Math.abs(passRate - 0.25);
}

/** Accepts only the gold answer, letter for letter, in the last box. */
export function verify({ task, response }) {
  const boxes = [...response.matchAll(/\\boxed\{([^{}]*)\}/g)];
  return boxes.at(-1)?.[1].trim() === task.answer;
}

/** May be async, and so read from a database or an API. */
export function* documents() {
  for (let n = 2; n < 50; n++) {
    yield {
      id: `square-${n}`,
      text: `A square garden with sides of ${n} metres covers ${n * n} square metres.`,
    };
  }
}
