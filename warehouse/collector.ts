import { type RowSink, type TextRow, WarehouseError } from './warehouse.ts'

const MOST_HEAP_BYTES: number = 48 * 2 ** 20

/** What V8 spends on an array or a string, beside its content. */
const OVERHEAD_BYTES: number = 24

/** Keeps a whole result, unless it would take too much of the heap. */
export class RowCollector implements RowSink {
  rows: TextRow[] = []
  #heapBytes: number = 0

  restart(): void {
    this.rows = []
    this.#heapBytes = 0
  }

  expect(): void {}

  take(rows: readonly TextRow[]): void {
    for (const row of rows) {
      this.rows.push(row)
      this.#heapBytes += OVERHEAD_BYTES
      for (const cell of row) this.#heapBytes += OVERHEAD_BYTES + 2 * (cell?.length ?? 0)
    }
    if (this.#heapBytes > MOST_HEAP_BYTES) {
      const message = 'the result is too large to hold in memory; ask for fewer rows or columns'
      throw new WarehouseError('limit', message)
    }
  }
}
