import type { Task } from "../public.ts";

export const TASK_TYPES = ["abduction", "deduction", "induction"] as const;

export type TaskType = (typeof TASK_TYPES)[number];

export interface Call {
  input: string;
  output: string;
  /** The same for outputs that Python holds equal. */
  digest: string;
}

/** An entry of a buffer: a program with one call, or for induction with several and a hint. */
export interface Puzzle {
  program: string;
  calls: Call[];
  hint?: string;
}

/** `task.details` */
export type Details = {
  puzzle: Puzzle;
  /** Whether the proposal was well formatted. A task from a buffer lacks it. */
  wellFormatted?: boolean;
};

export function detailsOf(task: Task): Details {
  return task.details as Details;
}

export function fenced(label: string, text: string): string {
  return `\`\`\`${label}\n${text}\n\`\`\``;
}

export function showCall({ input, output }: Call): string {
  return `${fenced("input", input)}\n${fenced("output", output)}`;
}

export function splitCalls({ calls }: Puzzle): { shown: Call[]; hidden: Call[] } {
  const half = Math.floor(calls.length / 2);
  return { shown: calls.slice(0, half), hidden: calls.slice(half) };
}

export function taskOf(type: TaskType, details: Details): Task {
  const { puzzle } = details;
  const { program, hint = "" } = puzzle;
  const { input, output } = puzzle.calls[0] as Call;
  const code = fenced("python", program);
  const parts: Record<TaskType, [shown: string[], answer: string]> = {
    abduction: [[code, fenced("output", output), "Which input makes f return this output?"], input],
    deduction: [[code, fenced("input", input), "What does f return for this input?"], output],
    induction: [
      [
        fenced("message", hint),
        ...splitCalls(puzzle).shown.map(showCall),
        "Which function f gives these outputs?",
      ],
      program,
    ],
  };
  const [shown, answer] = parts[type];
  return { question: shown.join("\n"), answer, type, details };
}
