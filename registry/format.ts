import { Refusal } from './refusal.ts'

/** Stops an older release from misreading, or writing over, what a newer one has stored. */
export function assertFormat(what: string, found: number, known: number): void {
  if (found > known) {
    throw new Refusal(
      `${what} is stored in format ${found}, and this release of Ledge reads up to format ${known}`,
    )
  }
}
