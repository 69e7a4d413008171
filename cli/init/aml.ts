import type { ListedColumn } from '../../warehouse/listing.ts'
import { type Dataset, isRole, type Join, modelOf, planDatasets, type Role } from './datasets.ts'
import { isPointer, type Links } from './links.ts'
import { type Dimension, isNumber, isShownRounded, type Measure, type Model } from './models.ts'
import { wordSet } from './names.ts'
import {
  converted,
  guessComment,
  indented,
  isAwkward,
  keyNames,
  linesOf,
  needsLabel,
  omissionComments,
  paragraphs,
  selectLines,
} from './text.ts'
import { fieldCountOf, type Writer, type Written } from './writer.ts'

export const amlWriter: Writer = {
  /** The words of AML and AQL that cannot begin a field's path. */
  reserved: wordSet(`
    and as case const dimension else end explore extend false if ilike import in is like match
    matches measure metric not null or param r ref rel rel_config relationship return then true use
    when`),

  write({ models, links, names, connection, reach }): Written {
    const datasets = planDatasets(models, links, names, reach)
    const members = datasets.flatMap((dataset) => dataset.members)
    const files = new Map<string, readonly string[]>()
    for (const member of new Set(members)) {
      const lines = isRole(member) ? roleLines(member) : modelLines(member, links, connection)
      files.set(`${modelOf(member).folder}/${member.name}.model.aml`, lines)
    }
    for (const dataset of datasets) {
      const path = `${dataset.centre.folder}/${dataset.name}.dataset.aml`
      files.set(path, datasetLines(dataset, connection))
    }
    const fieldCount = members.reduce((sum, member) => sum + fieldCountOf(modelOf(member)), 0)
    return { files, fieldCount }
  },
}

function quoted(text: string): string {
  const lines = linesOf(text).map((line) => line.replace(/[\\']|\$(?=\{)/g, '\\$&'))
  return `'${lines.join('\\n')}'`
}

function block(heading: string, lines: readonly string[]): string[] {
  return [`${heading} {`, ...indented(lines), '}']
}

function notes(
  { name, label }: { name: string; label: string },
  comment?: string | null,
): string[] {
  return [
    ...(needsLabel(name, label) ? [`label: ${quoted(label)}`] : []),
    ...(comment ? [`description: ${quoted(comment)}`] : []),
  ]
}

function modelLines(model: Model, links: Links, connection: string): string[] {
  const { table, dimensions, measures } = model
  const used = [table.schema, table.name, ...dimensions.map(({ column }) => column.name)]
  const isPartial = table.columns.some(({ isReadable }) => !isReadable)
  const isQuery = isPartial || used.some(isAwkward)
  const why = isPartial ? 'the role may read only some columns' : 'a name here needs escaping'
  const source = isQuery
    ? [`// A query, because ${why}.`, 'query: @sql', ...indented(selectLines(model)), ';;']
    : [`table_name: ${quoted(table.path)}`]
  const head = [
    `type: '${isQuery ? 'query' : 'table'}'`,
    ...notes(model, table.comment),
    `data_source_name: ${quoted(connection)}`,
    ...source,
  ]
  const dimensionLines = (dimension: Dimension): string[] =>
    field(`dimension ${dimension.name}`, [
      `type: '${typeOf(dimension.column)}'`,
      ...notes(dimension, dimension.column.comment),
      ...(model.primaryKey.includes(dimension) ? ['primary_key: true'] : []),
      ...(isPointer(dimension, links.from(model)) ? ['hidden: true'] : []),
      ...(isQuery ? [] : definitionOf(dimension)),
    ])
  return block(
    `Model ${model.name}`,
    paragraphs(
      head,
      dimensions.flatMap(dimensionLines),
      measures.flatMap(measureLines),
      omissionComments(model, links.omissions),
    ),
  )
}

/** On one line, where that is short. */
function field(heading: string, properties: readonly string[]): string[] {
  const line = `${heading} { ${properties.join(' ')} }`
  return line.length <= 90 && properties.length <= 3 ? [line] : block(heading, properties)
}

function typeOf(column: ListedColumn): string {
  if (isNumber(column)) return 'number'
  if (column.type === 'json' || column.otherKind === 'list') return 'json'
  if (column.type === 'timestamp' || column.type === 'timestamptz') return 'datetime'
  if (column.type === 'boolean') return 'truefalse'
  return column.type === 'date' ? 'date' : 'text'
}

/** None for a dimension that reads the column of its name. */
function definitionOf({ name, column }: Dimension): string[] {
  const spelt = /^\w+$/.test(column.name) ? column.name : `"${column.name.replaceAll('"', '""')}"`
  const sql = converted(column, `{{ #SOURCE.${spelt} }}`)
  return sql === `{{ #SOURCE.${name} }}` ? [] : [`definition: @sql ${sql} ;;`]
}

/** In `@sql`, which unlike `@aql` follows a model into its roles. */
function measureLines(measure: Measure): string[] {
  return block(`measure ${measure.name}`, [
    "type: 'number'",
    ...notes(measure),
    `definition: @sql ${measure.of ? `{{ ${measure.of.name} }}` : '1'} ;;`,
    `aggregation_type: '${measure.aggregate}'`,
    ...(isShownRounded(measure) ? ["format: '#,###0.00'"] : []),
  ])
}

function roleLines({ name, label, link, from }: Role): string[] {
  return [
    `// The row of ${link.to.name} that ${from.name} refers to by ${keyNames(link)}.`,
    '// Its measures are hidden, since their totals would take in rows that nothing refers to.',
    `Model ${name} = ${link.to.name}.extend({`,
    `  label: ${quoted(label)}`,
    ...link.to.measures.map((measure) => `  measure ${measure.name} { hidden: true }`),
    '})',
  ]
}

function datasetLines(dataset: Dataset, connection: string): string[] {
  const { name, label, members, joins, unfollowed } = dataset
  const list = (key: string, lines: readonly string[]): string[] =>
    lines.length === 0 ? [`${key}: []`] : [`${key}: [`, ...indented(lines), ']']
  return block(`Dataset ${name}`, [
    `label: ${quoted(label)}`,
    `data_source_name: ${quoted(connection)}`,
    ...list(
      'models',
      members.map((member) => `${member.name},`),
    ),
    ...list('relationships', joins.flatMap(joinLines)),
    ...unfollowed.map(
      ({ from, link }) =>
        `// Not joined here, to keep the dataset small: ${from.name} (${keyNames(link)}) to ${link.to.name}.`,
    ),
  ])
}

function joinLines({ from, to, link }: Join): string[] {
  const why = isRole(to)
    ? [`// ${to.name} stands in for ${link.to.name}, so that this key has a path of its own.`]
    : []
  const ends = link.pairs.map(([own, far]) => [
    `${from.name}.${own.name}`,
    `${to.name}.${far.name}`,
  ])
  const [first = [], ...further] = ends
  if (further.length === 0) {
    return [
      ...why,
      `relationship(${first.join(link.isOneToOne ? ' - ' : ' > ')}, true),${guessComment(link)}`,
    ]
  }
  const pair = ([own, far]: readonly string[]): string[] => [`from: r(${own})`, `to: r(${far})`]
  const relationship = block('rel: Relationship', [
    `type: '${link.isOneToOne ? 'one_to_one' : 'many_to_one'}'`,
    ...pair(first),
    ...further.map((it) => `on { ${pair(it).join(' ')} }`),
  ])
  return [...why, 'RelationshipConfig {', ...indented([...relationship, 'active: true']), '},']
}
