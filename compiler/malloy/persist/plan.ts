import { type ModelDef, makeDigest, type SourceDef } from '@malloydata/malloy'
import { known } from '../../mistake.ts'
import type { BuiltTable, PersistedModel } from '../../persistence.ts'
import type { SchemaColumn } from '../../schema.ts'
import { attributeName } from '../attribute-tag.ts'
import { placeKey } from '../definitions.ts'
import { dialect } from '../dialect.ts'
import type { CompiledFile } from '../files.ts'
import { type Problem, problem, thrownProblem } from '../problems.ts'
import { type Need, type Schemas, selectNeed } from '../schemas.ts'
import { inlineSources } from '../tree.ts'
import type { Mark } from './marks.ts'
import { rowsSql, zonesOf } from './rows.ts'
import { notPersisted, type PersistTag, readTag, SCHEMA, strayTags } from './tag.ts'

/** A source that has a `#@ persist` of its own. */
export interface Tagged extends PersistTag {
  /** Its mark's name while files are compiled. */
  readonly key: string
  readonly name: string
  readonly path: string
  readonly source: SourceDef
  readonly model: ModelDef
}

export interface Plan {
  readonly persisted: readonly PersistedModel[]
  /** By `Tagged.key`. */
  readonly marks: ReadonlyMap<string, Mark>
}

interface Candidate extends Tagged {
  readonly zones: Mark['zones']
  readonly need: Need
}

interface Described extends Candidate {
  readonly columns: readonly SchemaColumn[]
}

const WITH_ROWS: ReadonlySet<string> = new Set(['table', 'sql_select', 'query_source'])
const SYSTEM_COLUMN: RegExp = /^(tableoid|xmin|xmax|cmin|cmax|ctid)$/
const HOLE: RegExp = /("upstream [0-9a-f]{40}")/

export function taggedSources(compiled: readonly CompiledFile[], problems: Problem[]): Tagged[] {
  const tagged: Tagged[] = []
  for (const { file, model, definitions = [] } of compiled) {
    for (const definition of definitions) {
      problems.push(...strayTags(definition))
      const tag = readTag(definition, problems)
      const { name, at } = definition
      if (tag === undefined || definition.source === undefined || model === undefined) continue
      const other = tagged.find(({ viewName }) => viewName && viewName === tag.viewName)
      const source = inlineSources(definition.source, model.contents)
      if (other !== undefined && other.source.connection === source.connection) {
        const message = `"${other.name}" in ${other.path} is already persisted as "${tag.viewName}"`
        problems.push(problem('bad-persist', message, tag.at, 'give each source its own name='))
      }
      if (tag.viewName !== undefined && source.filterList?.length) {
        const message = `the view "${tag.viewName}" shows the rows that the "where:" of "${name}" hides`
        const hint = 'leave out name=, or put it on a query such as "… -> { where: …; select: * }"'
        const mayBeRule = Object.values(model.givens ?? {}).some(attributeName)
        problems.push(
          mayBeRule
            ? problem('bad-persist', message, tag.at, hint)
            : { ...problem('unfiltered-view', message, tag.at, hint), severity: 'warn' },
        )
      }
      tagged.push({ ...tag, key: placeKey(at), name, path: file.path, source, model })
    }
  }
  return tagged
}

/** Decides which of the sources get a table, and has the warehouse describe them in one batch. */
export async function planTables(
  tagged: readonly Tagged[],
  schemas: Schemas,
  timezone: string,
  problems: Problem[],
): Promise<Plan> {
  const candidates = tagged.flatMap((each) => candidate(each, timezone, problems) ?? [])
  await schemas.fetch(candidates.map(({ need }) => need))
  const kept = candidates.flatMap((each) => described(each, schemas, problems) ?? [])

  const marks = new Map<string, Mark>()
  const holes = new Map<string, BuiltTable>()
  const upstreams = new Map<string, string>()
  for (const { key, name: own, path, zones } of kept) {
    const clashes = kept.some((other) => other.name === own && other.path !== path)
    const name = clashes ? `${path}:${own}` : own
    const hole = `"upstream ${makeDigest(key).slice(0, 40)}"`
    marks.set(key, { name, zones })
    holes.set(key, { table: hole, rows: 0 })
    upstreams.set(hole, name)
  }
  const persisted = kept.map(({ key, source, model, viewName, columns, schedules }) => {
    const tables = new Map([...holes].filter(([other]) => other !== key))
    const rows = rowsSql(source, model, { timezone, requested: false, tables })
    const sql = (source.type === 'query_source' ? rows : withColumns(rows, columns))
      .split(HOLE)
      .filter((text) => text !== '')
      .map((text) => (upstreams.has(text) ? { upstream: known(upstreams.get(text)) } : text))
    const { name } = known(marks.get(key))
    const place = { connection: source.connection, schema: SCHEMA, viewName }
    return { name, ...place, sql, columns, onCascade: 'rebuild' as const, schedules }
  })
  return { persisted, marks }
}

/** Spells out what `*` means today, so that a new column in the warehouse makes a new table. */
function withColumns(sql: string, columns: readonly SchemaColumn[]): string {
  const list = columns.map(({ name }) => dialect.sqlQuoteIdentifier(name))
  return `SELECT ${list.join(', ')} FROM (${sql}\n) AS source`
}

function inline({ name, at }: Tagged, reason: string, hint: string): Problem {
  return notPersisted(`"${name}" is not persisted and runs inline: ${reason}`, at, hint)
}

function candidate(tagged: Tagged, timezone: string, problems: Problem[]): Candidate | undefined {
  const { name, at, source, model } = tagged
  const filterLater = 'persist the rows for every value, and filter them in an extend'
  if (!WITH_ROWS.has(source.type)) {
    const hint = 'persist the sources that it is made of'
    problems.push(inline(tagged, `a ${source.type} source has no rows of its own`, hint))
    return undefined
  }
  try {
    const selectStr = rowsSql(source, model, { timezone, requested: false })
    const need = selectNeed({ connection: source.connection, selectStr })
    return { ...tagged, need, zones: zonesOf(source, model, timezone) }
  } catch (error) {
    const found = thrownProblem(error, at)
    problems.push(
      found.code === 'missing-param'
        ? inline(tagged, 'its rows depend on a given', filterLater)
        : { ...found, message: `"${name}" cannot be persisted: ${found.message}` },
    )
    return undefined
  }
}

function described(each: Candidate, schemas: Schemas, problems: Problem[]): Described | undefined {
  const answer = known(schemas.answer(each.need))
  if (!answer.found) {
    const message = `the warehouse refuses the persisted source "${each.name}": ${answer.message}`
    problems.push(problem('bad-query', message, each.at, answer.hint))
    return undefined
  }
  const { columns } = answer
  const unfit = columns.find(
    ({ name, nativeType }) => SYSTEM_COLUMN.test(name) || /^(record(\[\])?|void)$/.test(nativeType),
  )
  if (unfit === undefined) return { ...each, columns }
  const [reason, hint] = SYSTEM_COLUMN.test(unfit.name)
    ? [`Postgres reserves the column name "${unfit.name}"`, 'give the column another name']
    : [`no table can hold "${unfit.name}", of the type ${unfit.nativeType}`, 'cast the column']
  problems.push(inline(each, reason, hint))
  return undefined
}
