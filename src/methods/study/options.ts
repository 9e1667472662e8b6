import type { PlayedEpisode } from "../public.ts";

export interface StudyOptions {
  /** Attempts on each excerpt at a question of the model's own choosing. */
  freeAttempts: number;
  /** Attempts on each name and number in it. */
  cuedAttempts: number;
  /** Attempts at saying it in other words. No rule can check a rewrite's meaning, so by default there are none. */
  rewriteAttempts: number;
  /** How often each round teaches a section's sentences, in a drawn order. */
  statements: number;
  /** Questions made by rule for each of its phrases, in each round. */
  gapQuestions: number;
  /** For each section and round, the chance of training on one of the model's own chat replies from before the run. */
  chatShare: number;
  /** The share of questions that is never trained on, and gives the before-and-after score. */
  heldOutShare: number;
  /** The share of the rightly answered questions that a round trains on again, so that they stay. */
  refreshShare: number;
  /** A longer document is cut into sections. Null keeps it whole. */
  sectionCharacters: number | null;
  /** A round over more sections takes several iterations, so that memory stays bounded. */
  sectionsPerIteration: number | null;
  /** A corpus with less text takes smaller optimiser steps, since a few large ones teach little. Null never does. */
  fullStepCharacters: number | null;
  /** Of a larger corpus, a seeded sample of this size is studied. */
  mostCharacters: number | null;
}

export const OPTIONS: StudyOptions = {
  freeAttempts: 8,
  cuedAttempts: 2,
  rewriteAttempts: 0,
  statements: 1,
  gapQuestions: 2,
  chatShare: 0.6,
  heldOutShare: 0.08,
  refreshShare: 0.3,
  sectionCharacters: 1000,
  sectionsPerIteration: 200,
  fullStepCharacters: 4000,
  mostCharacters: null,
};

/** What an episode leaves for later ones. */
export interface Notes {
  /** The questions that the model wrote to be trained on, with their answers. */
  taught?: [question: string, answer: string][];
  heldOut?: [question: string, answer: string][];
  /** A 1 or a 0 for each question that was asked, in order. */
  marks?: string;
  /** Each with the place of its excerpt in the section. */
  rewrites?: [excerpt: number, text: string][];
  chats?: [message: string, reply: string][];
}

/** Each episode's notes as JSON, which takes a fraction of the memory that objects would. */
export type StudyMemory = string[];

export type StudyEpisode = PlayedEpisode<StudyOptions, StudyMemory>;

export const GREEDY = { count: 1, temperature: 0, train: false } as const;
