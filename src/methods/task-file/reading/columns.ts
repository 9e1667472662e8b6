/** The names under which data sets keep each part of a question. Of several, the first is taken. */
import { isBlank } from "../../../files/tables/cells.ts";
import { type Cell, type Cells, RowProblem } from "./cells.ts";

export interface NamedColumns {
  questionColumn?: string;
  answerColumn?: string;
  /** "none" asks without any. */
  contextColumn?: string;
}

const names = (list: string): readonly string[] => list.split(/\s+/);

export const QUESTION_COLUMNS = names(`question problem input prompt query messages conversations conversation
  instruction question_stem question_text question.stem`);
export const CONTEXT_COLUMNS = names(
  "context contexts passage passages paragraph article story background body",
);
export const OPTION_COLUMNS =
  names(`options choices answer_choices answer_options choices.text question.choices
  endings candidates`);
export const ALIAS_COLUMNS = names(`aliases answer_aliases answer.aliases alternative_answers accepted_answers
  acceptable_answers possible_answers`);

const GOLD_COLUMNS =
  names(`answer_letter final_answer answer correct_answer target gold reference_answer ground_truth
  answer_key answers golden_answers gold_answer gold_answers correct_answers expected_answer ideal
  reward_model.ground_truth answers.text answer.value`);
/** Without options, these would hold a class or a mark rather than an answer. */
const KEY_COLUMNS =
  names(`answer_index answer_idx correct_index gold_index correct_option correct_choice correct
  label key cop`);
/** These often hold a whole reply, of which the answer is a part. */
export const WORKED_COLUMNS = names("solution expected expected_output output completion response");

export function answerColumns(hasOptions: boolean): readonly string[] {
  return [...GOLD_COLUMNS, ...(hasOptions ? KEY_COLUMNS : []), ...WORKED_COLUMNS];
}

export function required(
  cells: Cells,
  what: "question" | "answer" | "context",
  named: string | undefined,
  usual: readonly string[],
): Cell {
  const cell = cells.find(named === undefined ? usual : [named]);
  if (cell === undefined) {
    throw new RowProblem(
      `there is no column "${named ?? what}", only ${cells.columns.join(", ")}. ` +
        `Rename the right one, or name it to \`eval\` with --${what}-column`,
    );
  }
  if (isBlank(cell.value) && what !== "context") {
    throw new RowProblem(`"${cell.column}" is empty. Fill it in, or remove the row`);
  }
  cells.used.add(cell.column);
  return cell;
}
