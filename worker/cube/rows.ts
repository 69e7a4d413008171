// Writes the `data` of a result.
import { isoDate, isoDatetime } from '../../compiler/api/datetime.ts'
import { writeBoolean } from '../../compiler/api/rows.ts'
import type { ValueType } from '../../compiler/catalog.ts'
import { known } from '../../compiler/mistake.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import {
  type Answer,
  type AnswerFormat,
  type Heading,
  type Layout,
  TextAnswerWriter,
} from '../answer/answer.ts'
import { Problem } from '../problem.ts'
import type { RowKey } from './convert.ts'

/** All that decides how rows are written, beyond their heading. */
export interface RowStyle {
  readonly keys: readonly RowKey[]
  readonly label?: string
  readonly isCompact: boolean
  /** The most bytes, where several results share the room of one answer. */
  readonly room?: number
}

const ROW_COUNT: string = 'Rows'
const WITH_OFFSET: RegExp = /^(.+T\d\d:\d\d:\d\d)(?:\.(\d+))?[+-]\d\d:\d\d$/

export function dataFormat(style: RowStyle): AnswerFormat {
  return {
    name: `cube ${JSON.stringify(style)}`,
    open: (heading) => new TextAnswerWriter(heading.limit, dataLayout(heading, style)),
  }
}

/** Its body is a bare number. */
export const COUNT_FORMAT: AnswerFormat = {
  name: 'cube count',
  open: () =>
    new TextAnswerWriter(1, {
      opening: '',
      separator: '',
      writeRow: ([count]) => [count ?? 'null'],
      closing: () => '',
    }),
}

/** How many rows a result has, if the limit cut none off. */
export function rowsInWhole({ headers }: Answer): number | undefined {
  const count = headers?.[ROW_COUNT]
  return count === undefined ? undefined : Number(count)
}

function dataLayout(heading: Heading, style: RowStyle): Layout {
  const { room = Number.POSITIVE_INFINITY } = style
  const write = rowWriter(heading, style)
  return {
    ...frameOf(style),
    separator: ',',
    writeRow: (row) => [write(row)],
    headers: (count, isTruncated) => (isTruncated ? undefined : { [ROW_COUNT]: String(count) }),
    checkSize(bytes: number): void {
      if (bytes <= room) return
      const detail = `each of these results may have ${room} bytes; ask for fewer results, rows or members`
      throw new Problem(413, 'limit', detail)
    },
  }
}

function namesOf({ keys, label }: RowStyle): string[] {
  return [...keys.map(({ name }) => name), ...(label === undefined ? [] : ['compareDateRange'])]
}

function frameOf(style: RowStyle): Pick<Layout, 'opening' | 'closing'> {
  if (!style.isCompact) return { opening: '[', closing: () => ']' }
  return {
    opening: `{"members":${JSON.stringify(namesOf(style))},"dataset":[`,
    closing: () => ']}',
  }
}

function rowWriter({ columns, timezone }: Heading, style: RowStyle): (row: TextRow) => string {
  const { keys, label, isCompact } = style
  const leads = namesOf(style).map(
    (name, index) => (index > 0 ? ',' : '') + (isCompact ? '' : `${JSON.stringify(name)}:`),
  )
  const cells = keys.map(({ column, isWallClock }, index) => ({
    column,
    lead: leads[index],
    write: valueWriter(known(columns[column]).type, isWallClock ? 'UTC' : timezone),
  }))
  const end =
    (label === undefined ? '' : leads.at(-1) + JSON.stringify(label)) + (isCompact ? ']' : '}')
  return (row) => {
    let json = isCompact ? '[' : '{'
    for (const { column, lead, write } of cells) {
      const text = known(row[column])
      json += lead + (text === null ? 'null' : write(text))
    }
    return json + end
  }
}

/** A number stays a string, with every digit. The client finds a time's row by this exact spelling. */
function valueWriter(type: ValueType, zone: string): (text: string) => string {
  switch (type) {
    case 'boolean':
      return writeBoolean
    case 'date':
      return (text) => JSON.stringify(isoDate(text).replace(/\d$/, '$&T00:00:00.000'))
    case 'datetime':
      return (text) => JSON.stringify(withoutOffset(isoDatetime(text, zone)))
    default:
      return JSON.stringify
  }
}

function withoutOffset(time: string): string {
  const [, wall, fraction = ''] = WITH_OFFSET.exec(time) ?? []
  return wall === undefined ? time : `${wall}.${fraction.padEnd(3, '0').slice(0, 3)}`
}
