import {
  type FieldDef,
  type MalloyTranslator,
  mkArrayDef,
  type SQLSourceDef,
  type SQLSourceRequest,
  sqlKey,
  type TableSourceDef,
} from '@malloydata/malloy'
import {
  DIALECT_TITLES,
  type SchemaAnswer,
  type SchemaColumn,
  type SchemaReader,
  type SchemaRequest,
} from '../schema.ts'
import { dialect } from './dialect.ts'

/** A table or a SELECT whose columns Malloy needs. `key` is Malloy's name for it. */
export interface Need {
  readonly key: string
  readonly connection: string
  readonly request: SchemaRequest
}

/** `tableKey` marks a primary key that came from the table's constraint and not from the model. */
export type KeyedTable = TableSourceDef & { readonly tableKey?: string }

const OFFLINE: SchemaAnswer = { found: false, message: 'no warehouse was asked' }

export function tableNeed(key: string, connection: string, name: string): Need {
  return { key, connection, request: { kind: 'table', name } }
}

export function selectNeed({ connection, selectStr }: SQLSourceRequest): Need {
  const request: SchemaRequest = { kind: 'query', sql: selectStr }
  return { key: sqlKey(connection, selectStr), connection, request }
}

/** What the warehouse has said so far in one compile. */
export class Schemas {
  readonly #reader: SchemaReader | undefined
  readonly #answers: Map<string, SchemaAnswer> = new Map()

  constructor(reader: SchemaReader | undefined) {
    this.#reader = reader
  }

  /** Asks each connection once, for all that is not yet known. */
  async fetch(needs: readonly Need[]): Promise<void> {
    if (this.#reader === undefined) return
    const unknown = new Map(needs.filter((need) => !this.answer(need)).map((n) => [n.key, n]))
    for (const connection of new Set(Array.from(unknown.values(), (need) => need.connection))) {
      const batch = [...unknown.values()].filter((need) => need.connection === connection)
      const requests = batch.map((need) => need.request)
      const answers = await describeOn(this.#reader, connection, requests)
      for (const [index, { key }] of batch.entries()) {
        const answer = answers[index]
        if (answer === undefined) throw new Error(`The warehouse did not describe ${key}`)
        this.#answers.set(key, withDistinctColumns(answer))
      }
    }
  }

  answer({ key }: Need): SchemaAnswer | undefined {
    return this.#reader === undefined ? OFFLINE : this.#answers.get(key)
  }

  /** Tells a translator the answer. False when it has yet to be fetched. */
  supply(translator: MalloyTranslator, need: Need): boolean {
    const answer = this.answer(need)
    if (answer === undefined) return false
    const { key, connection, request } = need
    if (!answer.found) {
      // problems.ts reads the second line as the hint.
      const message = {
        [key]: [answer.message.replaceAll('\n', ' '), answer.hint ?? ''].join('\n'),
      }
      const errors = request.kind === 'table' ? { tables: message } : { compileSQL: message }
      translator.update({ errors })
      return true
    }
    const fields = answer.columns.map(fieldOf)
    const source = { name: key, connection, dialect: dialect.name, fields }
    if (request.kind === 'table') {
      const tableKey = answer.primaryKey.length === 1 ? answer.primaryKey[0] : undefined
      const keys = { primaryKey: tableKey, tableKey }
      const table: KeyedTable = { ...source, ...keys, type: 'table', tablePath: request.name }
      translator.update({ tables: { [key]: table } })
    } else {
      // Malloy puts a bracket straight after the text, where a closing comment would swallow it.
      const selectStr = /--.*$/.test(request.sql) ? `${request.sql}\n` : request.sql
      const select: SQLSourceDef = { ...source, type: 'sql_select', selectStr }
      translator.update({ compileSQL: { [key]: select } })
    }
    return true
  }
}

/** Malloy writes Postgres's SQL here, and has no dialect for ClickHouse. */
async function describeOn(
  reader: SchemaReader,
  connection: string,
  requests: readonly SchemaRequest[],
): Promise<readonly SchemaAnswer[]> {
  const spoken = (await reader.dialectOf?.(connection)) ?? 'postgres'
  if (spoken === 'postgres') return reader.describe(connection, requests)
  return requests.map(() => ({
    found: false,
    message: `Malloy is not supported on ${DIALECT_TITLES[spoken]}, to which the connection "${connection}" leads`,
    hint: 'write this model in AML, or read it from a connection to Postgres',
  }))
}

/** Postgres lets a SELECT repeat a name, and objects only when that name is used. */
function withDistinctColumns(answer: SchemaAnswer): SchemaAnswer {
  const names = answer.found ? answer.columns.map(({ name }) => name) : []
  const repeated = names.find((name, index) => names.indexOf(name) < index)
  if (repeated === undefined) return answer
  const hint = 'give each column its own name with AS'
  return { found: false, message: `two columns are called "${repeated}"`, hint }
}

function fieldOf({ name, nativeType }: SchemaColumn): FieldDef {
  if (!nativeType.endsWith('[]')) return { ...dialect.sqlTypeToMalloyType(nativeType), name }
  return mkArrayDef(dialect.sqlTypeToMalloyType(nativeType.slice(0, -2)), name)
}
