import { Refusal } from "./api.js";
import { Job } from "./job.js";
import { on } from "./state.js";

/**
 * The router's answer to a question. It is asked again when the traffic changes, and after a failure that may pass.
 * @template T
 */
export class Query {
  /** @type {T | undefined} */
  value;
  /** @type {unknown} */
  error;
  /** The value may no longer be true, and another is awaited. */
  stale = false;

  #job;
  #show;
  #askedAt = 0;
  /** The value answers an earlier question. */
  #outdated = false;
  #wanted = false;
  #restsUntil = 0;

  /**
   * @param {(signal: AbortSignal) => Promise<T | undefined>} ask gives nothing while there is no question
   * @param {() => void} show is called after each change
   * @param {number} rest the least ms between two answers that follow the traffic
   */
  constructor(ask, show, rest = 0) {
    this.#show = show;
    this.#job = new Job(
      async (signal) => {
        this.#askedAt = performance.now();
        const value = await ask(signal);
        signal.throwIfAborted();
        this.#settle(value, undefined, rest);
      },
      (error) => {
        if (!(error instanceof Refusal)) reportError(error);
        const passing = error instanceof Refusal && error.passing;
        this.#wanted ||= passing;
        this.#settle(passing && !this.#outdated ? this.value : undefined, error, passing ? 0 : rest);
      },
    );
    on(["traffic"], () => (this.#wanted = true));
    on(["back"], () => (this.#restsUntil = 0));
    on(["tick"], () => {
      if (!this.#wanted || performance.now() < this.#restsUntil) return;
      [this.#wanted, this.#restsUntil] = [false, Infinity];
      this.#job.refresh();
    });
  }

  /** The question has changed, or the answer is known to have. */
  restart() {
    [this.stale, this.#outdated, this.#wanted, this.#restsUntil, this.error] = [true, true, false, Infinity, undefined];
    this.#job.restart();
    this.#show();
  }

  /** The same for a question about something else, beside which the old answer would mislead. */
  reset() {
    this.value = undefined;
    this.restart();
  }

  /** @type {(value: T | undefined, error: unknown, rest: number) => void} */
  #settle(value, error, rest) {
    const now = performance.now();
    // A question that takes long is asked seldom, so that the page leaves the router time for others.
    this.#restsUntil = now + Math.max(rest, Math.min(2 * (now - this.#askedAt), 10_000));
    [this.value, this.error, this.stale, this.#outdated] = [value, error, Boolean(error && value), false];
    this.#show();
  }
}
