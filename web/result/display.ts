export type Kind = 'table' | 'pivot' | 'line' | 'bar' | 'number'

export const KINDS: readonly Kind[] = ['table', 'pivot', 'line', 'bar', 'number']

/** How an answer is shown. */
export interface Display {
  /** Without one, the columns decide. */
  readonly kind?: Kind
  /** The columns of the answer that a pivot lays across. */
  readonly pivot?: readonly string[]
}
