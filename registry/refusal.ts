/** Why a request cannot be met, in words for the client's terminal. Any other error is our bug. */
export class Refusal extends Error {
  readonly hint: string | undefined

  constructor(message: string, hint?: string) {
    super(message)
    this.name = 'Refusal'
    this.hint = hint
  }

  describe(): string {
    return `error: ${this.message}${this.hint ? `\n  hint: ${this.hint}` : ''}`
  }
}

/** A refusal whose cause does not lie in the commit, so that trying again may succeed. */
export class PassingRefusal extends Refusal {}

export function corruptPack(why: string): Refusal {
  return new Refusal(`the pack is corrupt: ${why}`)
}
