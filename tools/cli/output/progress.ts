import { SingleBar } from 'cli-progress'

/** A bar on stderr, drawn only on a terminal and erased when it stops. */
export class Progress {
  readonly #bar = new SingleBar({
    format: (options, state, { label, known }) => {
      if (!known) return label
      const width = options.barsize ?? 0
      const filled = Math.round(state.progress * width)
      const bar = '█'.repeat(filled) + '░'.repeat(width - filled)
      return `${bar} ${String(Math.floor(state.progress * 100)).padStart(3)}%  ${label}`
    },
    barsize: 30,
    clearOnComplete: true,
    // Leave the terminal's modes alone, so that a killed process has nothing to restore.
    linewrap: true,
  })
  #started = false

  /** Shows `label`, after a bar if the `share` done, from 0 to 1, is known. */
  update(label: string, share?: number): void {
    const payload = { label, known: share !== undefined }
    if (this.#started) this.#bar.update(share ?? 0, payload)
    else this.#bar.start(1, share ?? 0, payload)
    this.#started = true
  }

  stop(): void {
    this.#bar.stop()
  }
}
