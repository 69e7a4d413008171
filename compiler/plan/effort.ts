import { Mistake } from '../mistake.ts'

/** Tables inside conditions inside tables multiply, so their number is bounded. */
const MOST_SUBQUERIES = 500
/** Every scan repeats the query's filters, so a small query can make a large plan. */
const MOST_PARTS = 250_000
const CHARACTERS_PER_PART = 64
const LONGEST_KEPT_KEY = 200

/** Shared by all statements, so that two of them never give one name to different keys. */
let keysNamed = 0

/** Bounds the work of planning one statement. It counts steps, since a Worker's clock stands still. */
export class Effort {
  /** Of the contexts that have been asked for theirs. */
  readonly keys: Map<object, string> = new Map()
  private subqueries = 0
  private parts = 0
  private readonly names = new Map<string, string>()

  countSubquery(): void {
    if (++this.subqueries <= MOST_SUBQUERIES) return
    const message = `the query needs more than ${MOST_SUBQUERIES} subqueries`
    throw new Mistake(undefined, 'too-complex', message)
  }

  spend(parts: number): void {
    this.parts += parts
    if (this.parts <= MOST_PARTS) return
    const message = `the query's plan has more than ${MOST_PARTS} parts`
    throw new Mistake(undefined, 'too-complex', message, 'ask for fewer measures or filter values')
  }

  /** A short name for a long key, so that keys which hold keys do not double at each level. */
  shortened(key: string): string {
    if (key.length <= LONGEST_KEPT_KEY) return key
    this.spend(key.length / CHARACTERS_PER_PART)
    const name = this.names.get(key) ?? `#${keysNamed++}`
    this.names.set(key, name)
    return name
  }
}
