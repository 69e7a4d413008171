import { displayWidth, harmless, type Style, styled } from './text.ts'

export interface Heading {
  readonly title: string
  readonly isNumeric?: boolean
}

export interface Table {
  readonly headings: readonly (string | Heading)[]
  readonly rows: readonly (readonly TableCell[])[]
}

export type TableCell = string | { readonly text: string; readonly style?: Style } | Table

/** A line of a cell, with the width that it takes once its colours are read. */
interface Piece {
  readonly text: string
  readonly width: number
}

const GAP: string = '  '
/** A longer value is printed whole, and pushes the rest of its own row aside. */
const WIDEST_COLUMN: number = 120
const BLANK: Piece = { text: '', width: 0 }

/** Aligned columns under a rule. Every text is made harmless here. */
export function renderTable(table: Table): string {
  return linesOf(table)
    .map(({ text }) => text)
    .join('\n')
}

function linesOf(table: Table): Piece[] {
  const headings = table.headings.map(
    (it): Heading => (typeof it === 'string' ? { title: it } : it),
  )
  const head = headings.map(({ title }) => piecesOf({ text: title, style: 'bold' }))
  const body = table.rows.map((row) => row.map(piecesOf))
  const widths = head.map((title, index) => {
    let widest = title[0]?.width ?? 0
    for (const row of body) {
      const pieces = row[index] ?? []
      for (const { width } of pieces) {
        widest = Math.max(widest, pieces.length > 1 ? width : Math.min(width, WIDEST_COLUMN))
      }
    }
    return widest
  })
  const rule = widths.map((width) => piecesOf({ text: '-'.repeat(width), style: 'dim' }))

  function lineOf(pieces: readonly Piece[]): Piece {
    let [text, width, owed] = ['', 0, 0]
    for (const [index, piece] of pieces.entries()) {
      const spare = Math.max(0, (widths[index] ?? 0) - piece.width)
      const before = headings[index]?.isNumeric ? spare : 0
      owed += before
      // Padding is written only once something follows it, so that no line ends in it.
      if (piece.text !== '') {
        text += ' '.repeat(owed) + piece.text
        width += owed + piece.width
        owed = 0
      }
      owed += spare - before + GAP.length
    }
    return { text, width }
  }

  return [head, rule, ...body].flatMap((cells) =>
    Array.from({ length: Math.max(1, ...cells.map(({ length }) => length)) }, (_, line) =>
      lineOf(cells.map((pieces) => pieces[line] ?? BLANK)),
    ),
  )
}

function piecesOf(cell: TableCell): Piece[] {
  if (typeof cell === 'string') return piecesOf({ text: cell })
  if ('rows' in cell) return linesOf(cell)
  const text = harmless(cell.text)
  return [{ text: styled(cell.style, text), width: displayWidth(text) }]
}
