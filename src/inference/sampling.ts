/** Turns one request into whole samples of one version, through whatever faults come up. */

import { SpiceError } from "../base/errors.ts";
import type { RunEvent } from "../base/events.ts";
import { range, sum } from "../base/numbers.ts";
import type { VllmConfig } from "../config/sections/vllm.ts";
import { hasStatus, PromptTooLongError, ServerFault, TimeoutFault } from "./errors.ts";
import type { Pool } from "./pool.ts";
import type { Publication } from "./publications.ts";
import type { Place } from "./router.ts";
import type { Sample, SampleRequest } from "./types.ts";
import { unlessAborted, withSignals } from "./waiting.ts";

/** A larger request goes in pieces, which spread over replicas and free their slots one by one. */
const PIECE_SEQUENCES = 16;

interface Drawn {
  publication: Publication;
  samples: Sample[];
}

export class Sampling {
  readonly counts = { tokensSampled: 0, retries: 0, timeouts: 0, discardedSamples: 0 };

  constructor(
    private readonly pool: Pool,
    private readonly config: VllmConfig,
    private readonly contextTokens: number,
    private readonly onEvent: (event: RunEvent) => void,
  ) {}

  async sample(request: SampleRequest): Promise<Sample[]> {
    const { promptIds, maxTokens, count, temperature } = request;
    if (promptIds.length + maxTokens > this.contextTokens) {
      throw new PromptTooLongError(
        `A prompt of ${promptIds.length} tokens and a reply of up to ${maxTokens} do not fit the context of ` +
          `${this.contextTokens}. Raise vLLM's --max-model-len, or lower the token limits.`,
      );
    }
    if (temperature === 0 && count > 1) {
      // vLLM refuses to decode greedily more than once.
      const [sample] = await this.sample({ ...request, count: 1 });
      return range(count).map(() => ({ ...(sample as Sample) }));
    }
    return withSignals([request.signal, this.pool.signal], (signal) => this.drawPieces(request, signal));
  }

  private async drawPieces(request: SampleRequest, signal: AbortSignal): Promise<Sample[]> {
    const size = Math.min(PIECE_SEQUENCES, this.config.maxSequencesPerReplica);
    // vLLM gives sample `i` the seed plus `i`, so the split changes no sample.
    const draw = (index: number): Promise<Drawn> => {
      const count = Math.min(size, request.count - index * size);
      return this.drawPiece({ ...request, count, seed: request.seed + index * size }, signal);
    };
    let pieces = await Promise.all(range(Math.ceil(request.count / size)).map(draw));
    while (pieces.some(({ publication }) => publication !== pieces[0]?.publication)) {
      const current = this.pool.publications.current.get(request.policy);
      pieces = await Promise.all(
        pieces.map((piece, index) => {
          if (piece.publication === current) return piece;
          this.counts.discardedSamples += piece.samples.length;
          return draw(index);
        }),
      );
    }
    return pieces.flatMap(({ samples }) => samples);
  }

  private async drawPiece(piece: SampleRequest, signal: AbortSignal): Promise<Drawn> {
    let seconds = this.config.requestTimeoutSeconds;
    for (let attempt = 1; ; attempt++) {
      const place = await this.pool.router.admit(piece, signal);
      const { replica, publication } = place;
      try {
        return { publication, samples: await this.drawAt(place, piece, seconds, signal) };
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof ServerFault)) throw error;
        if (hasStatus(error, 400, 413, 422)) {
          throw new SpiceError(`${replica.url} refused a request (${error.message}).`);
        }
        if (error instanceof TimeoutFault) {
          // The longest samples are the ones that time out, so they get more time and the same seed.
          seconds *= 2;
          this.counts.timeouts++;
          const message = `${replica.url} gave ${error.message}. The request now has ${seconds} s.`;
          this.onEvent({ kind: "request-timeout", message, replica: replica.url });
        }
        replica.leave(error);
        if (attempt === this.config.maxSends) {
          throw new SpiceError(
            `A request failed ${attempt} times (vllm.maxSends), last at ${replica.url}: ${error.message}. ` +
              "See that replica's log.",
          );
        }
        this.counts.retries++;
      } finally {
        place.releaseVersion();
      }
    }
  }

  private async drawAt(
    place: Place,
    piece: SampleRequest,
    seconds: number,
    signal: AbortSignal,
  ): Promise<Sample[]> {
    const { replica, publication } = place;
    const samples = await replica.draw(publication, piece, seconds, signal).finally(place.freeSlots);
    this.counts.tokensSampled += sum(samples.map(({ tokenCount }) => tokenCount));
    await unlessAborted(replica.vouchFor(publication), signal).catch((error) => {
      if (!signal.aborted) this.counts.discardedSamples += samples.length;
      throw error;
    });
    return samples;
  }
}
