/** A world as AML, and as the SQL that makes its tables. */

import {
  literal,
  type Model,
  type PreAggregate,
  type Relationship,
  type Rule,
  type World,
} from '../ast.ts'
import { COLUMNS, SQL_DIMENSIONS, SQL_MEASURES } from '../fields.ts'
import { LEFT_OUT } from '../generate/world.ts'
import { printAnalytic, printEnds, printExpr } from './aql.ts'

const SOURCE = "data_source_name: 'warehouse'"
const PERSISTENCE = "persistence: FullPersistence { schema: 'built' }"

function printFields({ primaryKey }: Model): string {
  return [
    ...Object.entries(COLUMNS).map(
      ([name, [, type]]) =>
        `dimension ${name} { type: '${type}' primary_key: ${primaryKey && name === 'id'} }`,
    ),
    ...Object.entries(SQL_DIMENSIONS).map(
      ([name, { type, sql }]) => `dimension ${name} { type: '${type}' definition: @sql ${sql} ;; }`,
    ),
    ...Object.entries(SQL_MEASURES).map(
      ([name, { sql, aggregation = 'custom' }]) =>
        `measure ${name} { type: 'number' definition: @sql ${sql} ;; aggregation_type: '${aggregation}' }`,
    ),
  ].join('\n')
}

function printModel(model: Model, schema: string): string {
  const { name, table, form } = model
  const stored = `type: 'table' ${SOURCE} table_name: '${schema}.${table}'`
  if (form === 'extend') return `Model ${name} = ${table}.extend({ label: 'Role' })`
  if (form === 'table') return `Model ${name} { ${stored}\n${printFields(model)} }`
  return `Model ${name}_table { ${stored} dimension n { type: 'number' } }
    Model ${name} { type: 'query' ${SOURCE} ${model.persisted ? PERSISTENCE : ''}
      query: @sql select s.* from {{ #${name}_table as s }} where {{ #s.n }} is distinct from ${LEFT_OUT} ;;
      ${printFields(model)} }`
}

export function printRelationship(relationship: Relationship): string {
  const { form, from, to, match, only, active, oneWay, rulesOneWay } = relationship
  const way = (isOneWay: boolean) => (isOneWay ? "'one_way'" : "'two_way'")
  const direction = way(oneWay)
  const forRules = rulesOneWay === undefined ? '' : `rlp_propagation: ${way(rulesOneWay)}`
  const long = (object: string, type: string, rest: string) => {
    const ends = `from: r(${printExpr(from)}) to: r(${printExpr(to)})`
    const rel = `${object} { type: '${type}' ${ends} ${rest} }`
    return `RelationshipConfig { rel: ${rel} active: ${active} direction: ${direction} ${forRules} }`
  }
  const matching = `match: @aql ${printExpr(match)} ;;`
  if (form === 'range') return long('RangeRelationship', 'range', matching)
  if (form === 'many-to-many') return long('ManyToManyRelationship', 'many_to_many', matching)
  if (form === 'composite')
    return long(
      'EqualityRelationship',
      'many_to_one',
      `on { from: r(${from.model}.odd) to: r(${to.model}.odd) }`,
    )
  if (only)
    return long(
      'Relationship',
      'many_to_one',
      `where { ${only.side}: @aql ${printExpr(only.test)} ;; }`,
    )
  return `relationship(${printEnds(relationship)}, ${active}, ${direction}${forRules && `, ${forRules}`})`
}

export function printPreAggregate({ dimensions, measures }: PreAggregate, index: number): string {
  const setting = (name: string, value?: string) => (value ? `${name}: '${value}'` : '')
  const columns = [
    ...dimensions.map(
      ({ field, grain }, at) =>
        `dimension d${at} { for: r(${printExpr(field)}) ${setting('time_granularity', grain)} }`,
    ),
    ...measures.map(
      ({ field, aggregation }, at) =>
        `measure m${at} { for: r(${printExpr(field)}) ${setting('aggregation_type', aggregation)} }`,
    ),
  ]
  return `pre_aggregate p${index} { ${columns.join(' ')} ${PERSISTENCE} }`
}

export function printRule({ name, field, operator, value }: Rule): string {
  const given = operator ? value : name
  const tested = `field: r(${printExpr(field)}) operator: '${operator ?? 'matches_user_attribute'}'`
  return `permission ${name} { ${tested} ${given === undefined ? '' : `value: ${printExpr(literal(given))}`} }`
}

export function printAml(world: World, schema: string): string {
  const { models, relationships, preAggregates, rules = [] } = world
  const dimensions = [...models.values()].flatMap((model) =>
    [...model.computed].map(([name, definition]) => {
      const type = name === 'n_or' ? 'number' : 'text'
      return {
        model: model.name,
        text: `dimension ${name} { type: '${type}' definition: @aql ${printExpr(definition)} ;; }`,
      }
    }),
  )
  const declared = [...models.values()].map((model) => {
    const own = dimensions.filter((each) => each.model === model.name).map(({ text }) => text)
    for (const [name, definition] of model.analytic ?? [])
      own.push(
        `dimension ${name} { type: 'number' definition: @aql ${printAnalytic(definition)} ;; }`,
      )
    const base = printModel(
      {
        ...model,
        name: `${model.name}_sql`,
        table: model.form === 'extend' ? `${model.table}_sql` : model.table,
      },
      schema,
    )
    return `${base}\nModel ${model.name} = ${model.name}_sql.extend({ ${own.join('\n')} })`
  })
  return `${declared.join('\n')}
    Dataset world { ${SOURCE}
      models: [${[...models.keys()].join(', ')}]
      relationships: [${relationships.map(printRelationship).join(',\n')}]
      ${preAggregates.map(printPreAggregate).join('\n')}
      ${rules.map(printRule).join('\n')}
    }`
}

export function printTables({ models }: World, schema: string): string {
  const columns = Object.entries(COLUMNS).map(([name, [type]]) => `${name} ${type}`)
  const tables = [...models.values()]
    .filter(({ form }) => form !== 'extend')
    .map(
      ({ table, stored }) => `CREATE TABLE ${schema}.${table} AS
      SELECT * FROM json_to_recordset('${JSON.stringify(stored)}') AS t (${columns.join(', ')});
      ANALYZE ${schema}.${table};`,
    )
  return `DROP SCHEMA IF EXISTS ${schema} CASCADE; CREATE SCHEMA ${schema}; ${tables.join('\n')}`
}
