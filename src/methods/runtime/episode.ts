/** The episode that a definition's `play` is given, with every call that `play` can make on it. */
import { unlessAborted } from "../../base/abort.ts";
import type { SpiceError } from "../../base/errors.ts";
import type { Random } from "../../base/random.ts";
import type { EndpointConfig } from "../../config/sections/endpoint.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Attempt, JournalEntry, Reply } from "../../runlog/records.ts";
import type { Ask, EpisodeContext } from "../context.ts";
import { newAttempt, passRateOf, type ValidAttempt, valid } from "../shared/attempts.ts";
import { type Writer, writeAttempts } from "./challenge.ts";
import type {
  AskSampling,
  ChallengeSampling,
  DocumentPart,
  EpisodeLabel,
  EpisodePlace,
  GroupSampling,
  Lesson,
  NewTask,
  OpenBookSampling,
  PlayedEpisode,
  PlayedTrace,
  Sampling,
  SolveSampling,
} from "./definition.ts";
import { markAnswers, markRollouts, readReply } from "./grading.ts";
import { failure, mistake, plainJson, type ResolvedMethod, taskFrom } from "./hooks.ts";
import { Ledger, type Subject } from "./ledger.ts";
import { targetOf } from "./lesson.ts";
import { journalEntryOf } from "./outcome.ts";
import { canTrain, type PhasePlan } from "./phases.ts";
import { Purposes } from "./purposes.ts";
import type { Recorder } from "./recorder.ts";
import { askOf, checkKeys, checkRole, type Request } from "./requests.ts";
import { furtherRoles, rolesOf } from "./roles.ts";
import type { Toolbox } from "./tools.ts";
import { type LiveTrace, playGroup } from "./trace.ts";

type Values = Record<string, string>;

/** What all episodes of a run share. */
export interface Shared {
  recorder: Recorder;
  toolbox: Toolbox;
  /** By their settings, so that one model's requests share a connection and its limits. */
  models: Map<string, EndpointConfig>;
}

/** `passage` stands in for any that the episode would draw. */
export async function playEpisode(
  context: EpisodeContext,
  method: ResolvedMethod,
  shared: Shared,
  phase: PhasePlan,
  passage: Passage | null = null,
): Promise<JournalEntry> {
  const episode = new LiveEpisode(context, method, shared, phase, passage);
  try {
    return episode.finish(await unlessAborted(Promise.resolve(phase.play(episode)), context.signal));
  } catch (error) {
    context.signal.throwIfAborted();
    throw failure(method, "play", error);
  } finally {
    episode.isOver = true;
  }
}

class LiveEpisode implements PlayedEpisode<object, unknown> {
  readonly iteration: number;
  readonly slot: number;
  readonly phase: string;
  readonly learners: readonly string[];
  readonly options: object;
  readonly memories: readonly unknown[];
  isOver = false;
  private drawing: Promise<Passage> | null;
  private labelled: EpisodeLabel;
  private readonly ledger: Ledger;
  private readonly purposes: Purposes;
  private pending = 0;

  constructor(
    private readonly context: EpisodeContext,
    private readonly method: ResolvedMethod,
    private readonly shared: Shared,
    phase: PhasePlan,
    private drawn: Passage | null,
  ) {
    this.iteration = context.iteration;
    this.slot = context.slot;
    this.phase = phase.phase;
    this.learners = phase.learners;
    this.options = method.options;
    this.memories = phase.memories;
    this.drawing = drawn && Promise.resolve(drawn);
    this.labelled = { format: method.definition.name, answerType: null, selection: null };
    this.ledger = new Ledger(method);
    this.purposes = new Purposes(method, this.ledger);
  }

  random(purpose: string): number {
    return this.context.random(`own ${purpose}`).next();
  }

  draws(purpose: string): Random {
    return this.context.random(purpose);
  }

  label(label: Partial<EpisodeLabel>): void {
    const {
      format = this.labelled.format,
      answerType = null,
      selection = null,
      ...others
    } = { ...this.labelled, ...label };
    if (typeof format !== "string" || Object.keys(others).length > 0)
      throw this.mistake("label takes a format that is a string, an answerType and a selection.");
    if (this.purposes.attempts.size > 0)
      throw this.mistake(
        "label must come before any attempt, since the label decides how replies are parsed.",
      );
    this.labelled = { format, answerType, selection };
  }

  passage(): Promise<Passage> {
    return this.read("passage", () => this.context.drawPassage());
  }

  document(part?: DocumentPart): Promise<Passage> {
    return this.read("document", async () => {
      const { index = this.slot, start = 0, end = Number.POSITIVE_INFINITY } = part ?? {};
      const whole = await this.context.readDocument(index);
      return { ...whole, text: whole.text.slice(start, end), start };
    });
  }

  group(role: string, values: Values, sampling: GroupSampling = {}): Promise<PlayedTrace[]> {
    return this.awaited(async () => {
      const { method } = this;
      checkKeys(method, "group", sampling);
      checkRole(method, "group", role, furtherRoles(method.definition));
      const { on = null, prompt = role } = sampling;
      const parent = on ? `${this.purposes.nameOf("group", on)} ` : "";
      const purpose = this.purposes.next(`${parent}group ${JSON.stringify([role, prompt, values])}`);
      const trained = this.trains(role, sampling);
      const request = this.askOf(
        { role, purpose, template: prompt, values: { ...values }, trained },
        sampling,
      );
      const { roles, score, advantages } = method.definition;
      if (
        trained &&
        request.count === 1 &&
        (roles?.[role]?.baseline ?? "group") === "group" &&
        !score &&
        !advantages
      )
        throw this.mistake(
          `group has one trace of the ${role}, which has nothing to be compared with. Raise its count, or give the role another baseline.`,
        );
      return this.play(role, request, on, sampling);
    });
  }

  challenge(prompt: string, values: Values, sampling: ChallengeSampling = {}): Promise<Attempt[]> {
    return this.awaited(async () => {
      const { method } = this;
      checkKeys(method, "challenge", sampling);
      const draft = sampling.draft && plainJson(method, "a draft", sampling.draft);
      const trained = this.trains("challenger", sampling);
      const group = JSON.stringify([
        prompt,
        values,
        sampling.temperature ?? method.config.challenger.temperature,
      ]);
      const purpose = this.purposes.chosen(sampling) ?? this.purposes.next(`challenge ${group}`);
      const request = { role: "challenger", purpose, template: prompt, values: { ...values }, trained };
      const attempts = await Promise.all(
        (await writeAttempts(this.writer(sampling), request, sampling)).map(async (written) => ({
          ...newAttempt(
            written.reply,
            await readReply(method, written.reply, this.place, { ...written, draft }),
          ),
          ...written,
          ...(draft && { draft }),
        })),
      );
      for (const [index, attempt] of attempts.entries())
        this.purposes.attempts.set(attempt, `${purpose} ${index}`);
      return attempts;
    });
  }

  pose(task: NewTask): Attempt {
    const attempt = newAttempt(null, valid(taskFrom(this.method, "the task given to episode.pose", task)));
    this.purposes.attempts.set(attempt, this.purposes.next(`pose ${task.question}`));
    return attempt;
  }

  solve(attempt: Attempt, sampling: SolveSampling = {}): Promise<number> {
    return this.awaited(async () => {
      const { method, ledger } = this;
      checkKeys(method, "solve", sampling);
      const purpose = this.purposes.claim("solve", attempt, sampling);
      const solved = attempt as ValidAttempt;
      const trained = this.trains("reasoner", sampling);
      const values = { question: solved.task.question };
      const request = { role: "reasoner", purpose, template: sampling.prompt ?? "reasoner", values, trained };
      const traces = await this.play("reasoner", this.askOf(request, sampling), attempt, sampling);
      attempt.trainsReasoner = trained;
      if (traces.length === 0) return 0;
      const answers = traces.map((trace) => ledger.fieldsOf(trace));
      Object.assign(attempt, await markRollouts(method, solved, answers, this.place));
      attempt.passRate = passRateOf(attempt.rollouts);
      return Number(attempt.passRate);
    });
  }

  solveOpenBook(attempt: Attempt, sampling: OpenBookSampling = {}): Promise<number> {
    return this.awaited(async () => {
      checkKeys(this.method, "solveOpenBook", sampling);
      const purpose = this.purposes.claim("solveOpenBook", attempt, sampling);
      const solved = attempt as ValidAttempt;
      const values = {
        document: sampling.document ?? (await this.passage()).text,
        question: solved.task.question,
      };
      const request = { role: "reasoner", purpose, template: "open-book", values, trained: false };
      const replies = await this.context.ask(this.askOf(request, sampling));
      attempt.openBook = await markAnswers(this.method, solved, replies, this.place);
      return Number(passRateOf(attempt.openBook));
    });
  }

  teach(attempt: Attempt, lesson: Lesson = {}): Promise<void> {
    return this.awaited(async () => {
      const { method } = this;
      checkKeys(method, "teach", lesson);
      this.purposes.claim("teach", attempt, {});
      const wanted = targetOf(method, attempt as ValidAttempt, lesson, this.learners);
      const { target, tokens } = await this.context.encodeTarget(wanted);
      this.ledger.addTarget(target, tokens);
      attempt.target = target;
    });
  }

  async sample(prompt: string, values: Values, sampling: AskSampling = {}): Promise<Reply[]> {
    checkKeys(this.method, "sample", sampling);
    const { role = "reasoner", purpose = this.purposes.next(`ask ${JSON.stringify([prompt, values])}`) } =
      sampling;
    checkRole(this.method, "sample", role, rolesOf(this.method.definition));
    const request = { role, purpose, template: prompt, values, trained: false };
    return this.context.ask(this.askOf(request, { ...sampling, count: sampling.count ?? 1 }));
  }

  async ask(prompt: string, values: Values, sampling: AskSampling = {}): Promise<string[]> {
    return (await this.sample(prompt, values, sampling)).map(({ text }) => text);
  }

  record<T>(on: Subject, name: string, work: (signal: AbortSignal) => T | Promise<T>): Promise<T> {
    return this.awaited(async () => {
      this.purposes.nameOf("record", on);
      if (typeof work !== "function")
        throw this.mistake("record takes a function, not a promise, so that it can retry the work.");
      const result = await this.shared.recorder.run(name, work, this.context.signal);
      on.notes = { ...on.notes, [name]: plainJson(this.method, `the note "${name}"`, result) };
      return result;
    });
  }

  finish(returned: unknown): JournalEntry {
    return journalEntryOf(this.method, this.context, {
      returned,
      made: [...this.purposes.attempts.keys()],
      hasPendingWork: this.pending > 0,
      label: this.labelled,
      passage: this.drawn,
      ledger: this.ledger,
    });
  }

  private get place(): EpisodePlace {
    const { format, answerType } = this.labelled;
    return { iteration: this.iteration, slot: this.slot, passage: this.drawn, format, answerType };
  }

  private trains(role: string, { train = true, model }: Sampling & { train?: boolean }): boolean {
    return train && !model && this.learners.includes(role) && canTrain(this.method, role);
  }

  private async play(
    role: string,
    request: Ask,
    on: Subject | null,
    { play }: GroupSampling,
  ): Promise<LiveTrace[]> {
    const { context, method, shared } = this;
    const stage = { context, method, toolbox: shared.toolbox };
    return this.ledger.add(
      await playGroup(stage, role, request, play ?? method.definition.roles?.[role]?.play),
      on,
    );
  }

  private writer(sampling: ChallengeSampling): Writer {
    return {
      method: this.method,
      place: () => this.place,
      askOf: (request, sizes) => this.askOf(request, sizes),
      play: async (wave) =>
        (await this.play("challenger", wave, null, sampling)).map((trace) => this.ledger.fieldsOf(trace)),
      hasSpareCapacity: () => this.context.hasSpareCapacity(),
    };
  }

  /** An episode has one passage, so the first call decides. */
  private async read(step: string, get: () => Promise<Passage>): Promise<Passage> {
    if (this.method.definition.readsDocuments === false)
      throw this.mistake(`${step} needs readsDocuments to be true.`);
    this.drawing ??= get();
    this.drawn = await this.drawing;
    return this.drawn;
  }

  private askOf(request: Request, sampling: Sampling): Ask {
    return askOf(this.method, request, sampling, this.shared.models);
  }

  /**
   * Counts work that changes the episode, so that a missing await is noticed. `ask` is not counted, since it may
   * outlive a `record` that timed out. A failure after the episode is over is dropped: nothing awaits it, and it
   * would hide the error that ended the episode.
   */
  private awaited<T>(work: () => Promise<T>): Promise<T> {
    this.pending++;
    return work()
      .finally(() => this.pending--)
      .catch((error) => (this.isOver ? new Promise<never>(() => {}) : Promise.reject(error)));
  }

  private mistake(what: string): SpiceError {
    return mistake(this.method, `episode.${what}`);
  }
}
