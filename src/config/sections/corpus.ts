import { z } from "zod";

export const domains = ["math", "general"] as const;
export type Domain = (typeof domains)[number];

const describedSource = z.strictObject({
  path: z
    .string()
    .min(1)
    .describe("A file, folder, glob, source list (YAML) or `hf://datasets/owner/name[@revision]/path`."),
  name: z.string().min(1).optional().describe("The source's name in logs. Its path, if left out."),
  weight: z
    .number()
    .positive()
    .optional()
    .describe("The source's relative share of the draws. Give one to every source, or to none."),
  domain: z.enum(domains).optional().describe("The label that `corpus.domain` selects by."),
  textColumn: z
    .string()
    .min(1)
    .optional()
    .describe("The column that holds the text, where that is not evident. `a.b` reaches into an object."),
  encoding: z
    .string()
    .min(1)
    .optional()
    .describe(
      "The encoding of text files that have no byte-order mark and are not UTF-8, such as `windows-1252`.",
    ),
  sampleDocuments: z
    .int()
    .positive()
    .optional()
    .describe(
      "Use a fixed sample of this many documents. Of a hub source, only the parts drawn are fetched.",
    ),
});

export const sourceSchema = z.union([z.string().min(1), describedSource]);
export type DescribedSource = z.infer<typeof describedSource>;

export const corpusSchema = z.strictObject({
  sources: z
    .array(sourceSchema)
    .default([])
    .describe("Where documents come from. A string is a path; `math=PATH` or `general=PATH` labels it."),
  domain: z
    .enum(domains)
    .nullable()
    .default(null)
    .describe("Keep only documents with this label, from their source or their `domain` column."),
  maxPassageTokens: z
    .int()
    .positive()
    .default(5992)
    .describe("A longer document is cut to a passage of at most this many tokens."),
  order: z
    .enum(["independent", "epochs"])
    .default("independent")
    .describe(
      "`independent` draws each document afresh, so some come twice and some never. `epochs` draws every document " +
        "once before any again, and needs sources without weights.",
    ),
  minDocumentCharacters: z
    .int()
    .positive()
    .default(10)
    .describe("A document with fewer letters and digits is dropped as near-empty."),
  heldOutShare: z
    .number()
    .min(0)
    .lt(1)
    .default(0)
    .describe("The share of documents, chosen by a hash of their text, that training never draws."),
});

export type CorpusConfig = z.infer<typeof corpusSchema>;
