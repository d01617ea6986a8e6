/** Work that shows the newest answer to a question, with at most one request under way. */
export class Job {
  #work;
  #fail;
  /** @type {AbortController | undefined} */
  #running;
  #stale = false;

  /**
   * @param {(signal: AbortSignal) => Promise<void>} work
   * @param {(error: unknown) => void} fail
   */
  constructor(work, fail) {
    this.#work = work;
    this.#fail = fail;
  }

  /** The question has changed: an answer that is under way is of no use. */
  async restart() {
    this.stop();
    const running = (this.#running = new AbortController());
    try {
      await this.#work(running.signal);
    } catch (error) {
      if (!running.signal.aborted) this.#fail(error);
    }
    if (running !== this.#running) return;
    this.#running = undefined;
    if (this.#stale) this.restart();
  }

  /** The answer may have changed. One that is under way is shown first, so a slow router still shows some. */
  refresh() {
    if (this.#running) this.#stale = true;
    else this.restart();
  }

  stop() {
    this.#running?.abort();
    this.#running = undefined;
    this.#stale = false;
  }
}
