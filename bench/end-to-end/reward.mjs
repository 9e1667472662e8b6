/** The same rule as in train_trl.py: the first number in the reply is its answer. */
export function verify({ response, task }) {
  return /\d+/.exec(response)?.[0] === task.answer;
}
