import type { ValueType } from '../../compiler/catalog.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import type { ScalarType } from '../../compiler/schema.ts'
import type { ResultTypes, RowSink, TextRow } from '../../warehouse/warehouse.ts'
import { Problem } from '../problem.ts'

const TIMES: readonly ScalarType[] = ['date', 'timestamp', 'timestamptz']

const WAREHOUSE_TYPES: Readonly<Partial<Record<ValueType, readonly ScalarType[]>>> = {
  number: ['integer', 'decimal', 'real', 'double'],
  date: TIMES,
  datetime: TIMES,
}

/**
 * Passes rows on, and then refuses a result whose types are not those of the deploy. The `max` of
 * a number that has become text still runs, and puts 9 above 10.
 */
export class DriftCheck implements RowSink {
  readonly #columns: readonly ResultColumn[]
  readonly #sink: RowSink
  /** A bare NULL has the type text, so only a column with a value is judged. */
  #hasValue: boolean[] = []

  constructor(columns: readonly ResultColumn[], sink: RowSink) {
    this.#columns = columns
    this.#sink = sink
  }

  restart(): void {
    this.#hasValue = []
    this.#sink.restart()
  }

  expect(bytes: number): Promise<void> | void {
    return this.#sink.expect(bytes)
  }

  take(rows: readonly TextRow[]): Promise<void> | void {
    for (const index of this.#columns.keys()) {
      this.#hasValue[index] ||= rows.some((row) => row[index] !== null)
    }
    return this.#sink.take(rows)
  }

  check(types: ResultTypes): void {
    for (const [index, { name, type }] of this.#columns.entries()) {
      const given = types[index]
      if (given === undefined || !this.#hasValue[index]) continue
      if (WAREHOUSE_TYPES[type]?.includes(given) ?? true) continue
      const detail = `"${name}" is a ${type} in the model, but the warehouse gave ${given}; if a column's type has changed since the deploy, change the model to match the warehouse, and push again`
      throw new Problem(502, 'warehouse-failed', detail)
    }
  }
}
