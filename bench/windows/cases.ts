// Each window in AQL, beside the same answer worked out in JavaScript.
export type Value = number | null

export interface WindowCase {
  /** The call up to its `order:`, over `x`. */
  readonly call: string
  expected(values: readonly Value[]): Value[]
}

/** Offsets from the row. An infinite one is an open end. */
type Range = readonly [from: number, to: number]

const OPEN: number = Number.POSITIVE_INFINITY
const SKIP: string = 'ignore_nulls: true'

/**
 * By name. `k` is a quarter of the values and `w` a quarter of the rows: they grow with the
 * partition, since a cost of rows × offset would look linear with a fixed one.
 */
export function casesFor(k: number, w: number): ReadonlyMap<string, WindowCase> {
  const nth = (n: number, range: Range): WindowCase =>
    picking(`nth_value(x, ${n}, ${spell(range)}, ${SKIP}`, range, n)
  const nthLast = (n: number, range: Range): WindowCase =>
    picking(`nth_value(x, ${n}, ${spell(range)}, from: 'last', ${SKIP}`, range, -n)
  return new Map([
    // One sort and Postgres's own `lag`: what growth the machine gives to the least work.
    [
      'control: previous, NULLs kept',
      { call: 'previous(x', expected: (values) => [null, ...values.slice(0, -1)] },
    ],
    ['previous', picking(`previous(x, ${SKIP}`, [-OPEN, -1], -1)],
    ['previous by k', picking(`previous(x, ${k}, ${SKIP}`, [-OPEN, -1], -k)],
    ['next by 2', picking(`next(x, 2, ${SKIP}`, [1, OPEN], 2)],
    ['next by k', picking(`next(x, ${k}, ${SKIP}`, [1, OPEN], k)],
    ['first_value, all rows', picking(`first_value(x, ${SKIP}`, [-OPEN, OPEN], 1)],
    ['first_value, -5..5', picking(`first_value(x, -5..5, ${SKIP}`, [-5, 5], 1)],
    ['last_value, ..0', picking(`last_value(x, ..0, ${SKIP}`, [-OPEN, 0], -1)],
    ['nth_value k, 1..', nth(k, [1, OPEN])],
    ['nth_value k from last, -w..w', nthLast(k, [-w, w])],
    ['nth_value 3 from last, ..0', nthLast(3, [-OPEN, 0])],
    [
      'nth_value w from last, ..0, NULLs kept',
      {
        call: `nth_value(x, ${w}, ..0, from: 'last'`,
        expected: (values) => values.map((_, row) => values[row - w + 1] ?? null),
      },
    ],
    ['window_max, 1..', folding('max', [1, OPEN])],
    ['window_max, -5..5', folding('max', [-5, 5])],
    ['window_max, -w..w', folding('max', [-w, w])],
    ['window_sum, 1..', folding('sum', [1, OPEN])],
    ['window_sum, -5..5', folding('sum', [-5, 5])],
    ['window_sum, -w..w', folding('sum', [-w, w])],
  ])
}

function spell(range: Range): string {
  return range.map((end) => (Number.isFinite(end) ? end : '')).join('..')
}

/** The `n`th value in the range that is not NULL. A negative `n` counts from the end. */
function picking(call: string, [from, to]: Range, n: number): WindowCase {
  const expected = (values: readonly Value[]): Value[] => {
    const present = values.flatMap((value, row) => (value === null ? [] : [{ row, value }]))
    let [start, end] = [0, 0]
    return values.map((_, row) => {
      while ((present[start]?.row ?? OPEN) < row + from) start++
      while (end < present.length && (present[end]?.row ?? OPEN) <= row + to) end++
      if (end - start < Math.abs(n)) return null
      return present[n > 0 ? start + n - 1 : end + n]?.value ?? null
    })
  }
  return { call, expected }
}

/** Answers each range from a segment tree. */
function folding(name: 'max' | 'sum', [from, to]: Range): WindowCase {
  const join = (a: Value = null, b: Value = null): Value => {
    if (a === null || b === null) return a ?? b
    return name === 'max' ? Math.max(a, b) : a + b
  }
  const expected = (values: readonly Value[]): Value[] => {
    const size = values.length
    const tree = [...values, ...values]
    for (let node = size - 1; node > 0; node--)
      tree[node] = join(tree[2 * node], tree[2 * node + 1])
    return values.map((_, row) => {
      let result: Value = null
      let low = size + Math.max(row + from, 0)
      let high = size + Math.min(row + to + 1, size)
      for (; low < high; low >>= 1, high >>= 1) {
        if (low % 2 === 1) result = join(result, tree[low++])
        if (high % 2 === 1) result = join(result, tree[--high])
      }
      return result
    })
  }
  return { call: `window_${name}(x, ${spell([from, to])}`, expected }
}
