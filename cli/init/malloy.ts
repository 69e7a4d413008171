import { isPointer, type Link, type Links } from './links.ts'
import { type Dimension, isShownRounded, type Measure, type Model } from './models.ts'
import { Names, singular, wordSet } from './names.ts'
import {
  converted,
  guessComment,
  indented,
  isAwkward,
  linesOf,
  needsLabel,
  omissionComments,
  oneLine,
  paragraphs,
  selectLines,
} from './text.ts'
import { fieldCountOf, type Writer, type WriterInput, type Written } from './writer.ts'

/** These are names only between backticks. */
const KEYWORDS: ReadonlySet<string> = wordSet(`
  accept aggregate all and as asc avg boolean by calculate calculation case cast compose connection
  count date day days declare desc dimension distinct drill else end except exclude export extend
  false filter for from full given group_by grouped_by has having hour hours import in include index
  inner internal is join_cross join_many join_one json left like limit max measure min minute minutes
  month months nest not now null number on or order_by partition_by pick primary_key private public
  quarter quarters query rename right run sample second seconds select source sql string sum table
  then this timestamp timestamptz timezone to top true type view virtual week weeks when where with
  year years`)

/** A source that brings more fields than this, with its joins, is joined without them. */
const MOST_JOINED_FIELDS: number = 300

export const malloyWriter: Writer = {
  /** Malloy's functions, which share their names with sources. */
  reserved: wordSet(`
    abs acos ascii asin atan atan2 avg_moving byte_length ceil chr coalesce concat cos dense_rank div
    ends_with exp first_value floor greatest ifnull is_inf is_nan lag last_value lead least length ln
    log lower ltrim max_cumulative max_window min_cumulative min_window nullif pi pow rand rank
    regexp_extract replace round row_number rtrim sign sin sql_boolean sql_date sql_number sql_string
    sql_timestamp sqrt starts_with stddev string_repeat strpos substr sum_cumulative sum_moving
    sum_window tan trim trunc unicode upper`),

  write(input): Written {
    const { models, links, reach } = input
    const extents = new Map<Model, Extent>()

    /** Imports cannot form a ring, and each join carries all the joins of its source. */
    function isBare(link: Link): boolean {
      if (links.returning.has(link)) return true
      const { depth, fields } = extentOf(link.to)
      return depth > 0 && (depth >= reach || fields > MOST_JOINED_FIELDS)
    }

    function extentOf(model: Model): Extent {
      const known = extents.get(model)
      if (known) return known
      let [depth, fields] = [0, fieldCountOf(model)]
      for (const link of links.from(model)) {
        const far = isBare(link) ? { depth: 0, fields: fieldCountOf(link.to) } : extentOf(link.to)
        depth = Math.max(depth, far.depth + 1)
        fields += far.fields
      }
      extents.set(model, { depth, fields })
      return { depth, fields }
    }

    return {
      files: new Map(models.map((model) => [pathOf(model), fileLines(model, input, isBare)])),
      fieldCount: models.reduce((sum, model) => sum + extentOf(model).fields, 0),
    }
  },
}

interface Extent {
  readonly depth: number
  readonly fields: number
}

function pathOf({ folder, name }: Model): string {
  return `${folder}/${name}.malloy`
}

function word(name: string): string {
  if (/^[a-z]\w*$/i.test(name) && !KEYWORDS.has(name.toLowerCase())) return name
  return `\`${name.replace(/[\\`]/g, '\\$&')}\``
}

function section(keyword: string, lines: readonly string[]): string[] {
  if (lines.length <= 1) return lines.map((line) => `${keyword}: ${line}`)
  return [`${keyword}:`, ...indented(lines)]
}

function notes(
  { name, label }: { name: string; label: string },
  comment?: string | null,
): string[] {
  return [
    ...(comment ? linesOf(comment.trim()).map((line) => `#" ${line}`) : []),
    ...(needsLabel(name, label) ? [`# label=${JSON.stringify(oneLine(label))}`] : []),
  ]
}

function fileLines(model: Model, input: WriterInput, isBare: (link: Link) => boolean): string[] {
  const { links, connection } = input
  const own = links.from(model)
  const imports = [...new Set(own.filter((link) => !isBare(link)).map(({ to }) => to))].map(
    (to) => {
      const path = to.folder === model.folder ? `${to.name}.malloy` : `../${pathOf(to)}`
      return `import { ${word(to.name)} } from "${path}"`
    },
  )

  const fields = [...model.dimensions, ...model.measures].map(({ name }) => name)
  const names = new Names([...fields, ...model.table.columns.map(({ name }) => name)])
  const joins = own.flatMap((link) => {
    const { role, to, isPlain } = link
    const isOnlyWay = to !== model && own.every((it) => it === link || it.to !== to)
    const wishes = isOnlyWay ? [...(isPlain ? [] : [role]), to.name] : [role]
    const name = names.claim(...wishes, `${role}_${singular(to.name)}`)
    return joinLines(name, link, isBare(link) ? input : undefined)
  })

  const source = sourceLines(model, links, connection, [
    joins,
    section('measure', model.measures.flatMap(measureLines)),
    omissionComments(model, links.omissions),
  ])
  const lines = [
    ...notes(model, model.table.comment),
    ...prefixed(`source: ${word(model.name)} is `, source),
  ]
  const usesInclude = lines.some((line) => line.endsWith(' include {'))
  return paragraphs(
    [...(usesInclude ? ['##! experimental.access_modifiers'] : []), ...imports],
    lines,
  )
}

function prefixed(prefix: string, [first, ...rest]: readonly string[]): string[] {
  return [`${prefix}${first}`, ...rest]
}

/** With `bare`, it joins the table itself, and not its source. */
function joinLines(name: string, link: Link, bare: WriterInput | undefined): string[] {
  const tests = link.pairs.map(
    ([own, far]) => `${word(own.name)} = ${word(name)}.${word(far.name)}`,
  )
  const on = ` on ${tests.join(' and ')}${guessComment(link)}`
  if (bare === undefined) {
    return [
      `join_one: ${word(name)}${name === link.to.name ? '' : ` is ${word(link.to.name)}`}${on}`,
    ]
  }
  const why = bare.links.returning.has(link)
    ? 'would lead back here'
    : 'has too many joins of its own'
  const lines = sourceLines(link.to, bare.links, bare.connection, [])
  return [
    `// The table alone, since the source ${link.to.name} ${why}.`,
    ...prefixed(`join_one: ${word(name)} is `, [...lines.slice(0, -1), `${lines.at(-1)}${on}`]),
  ]
}

/**
 * Malloy reads `*` from a table in some joins, which a role with only some columns may not. It takes
 * a column such as `__distinct_key` for one of its own, even when renamed.
 */
function needsSelect({ table, dimensions }: Model): boolean {
  return (
    [table.schema, table.name, ...table.columns.map(({ name }) => name)].some(isAwkward) ||
    table.columns.some(({ name }) => name.startsWith('__')) ||
    dimensions.length < table.columns.length ||
    dimensions.some(({ column }) => converted(column, '') !== '')
  )
}

function sourceLines(
  model: Model,
  links: Links,
  connection: string,
  additions: readonly (readonly string[])[],
): string[] {
  const isSelect = needsSelect(model)
  const lines = isSelect
    ? [`${word(connection)}.sql("""`, ...indented(selectLines(model)), '""")']
    : [`${word(connection)}.table('${model.table.path.replaceAll("'", "\\'")}')`]
  const append = (keyword: string, body: readonly string[]): void => {
    if (body.length > 0) lines.push(`${lines.pop()} ${keyword} {`, ...indented(body), '}')
  }

  const notesOn = (dimension: Dimension): string[] => [
    ...notes(dimension, dimension.column.comment),
    ...(isPointer(dimension, links.from(model)) ? ['# hidden'] : []),
  ]
  const isRenamed = ({ name, column }: Dimension): boolean => !isSelect && name !== column.name
  const renames = model.dimensions
    .filter(isRenamed)
    .flatMap((it) => [...notesOn(it), `${word(it.name)} is ${word(it.column.name)}`])
  const noted = model.dimensions
    .filter((it) => !isRenamed(it) && notesOn(it).length > 0)
    .flatMap((it) => [...notesOn(it), word(it.name)])
  const [key, second] = model.primaryKey
  const keyLines = key && !second ? [`primary_key: ${word(key.name)}`] : []
  const head = [...section('rename', renames), ...keyLines]

  // Only `include` can annotate a column that keeps its name, and it fails before a `rename:`.
  const renamesFirst = renames.length > 0 && noted.length > 0
  if (renamesFirst) append('extend', head)
  if (noted.length > 0) append('include', ['*', ...section('public', noted)])
  append('extend', paragraphs(renamesFirst ? [] : head, ...additions))
  return lines
}

function measureLines(measure: Measure): string[] {
  const { name, aggregate, of } = measure
  // Postgres sums a `real` in single precision, which goes wrong from the seventh digit.
  const cast = of?.column.type === 'real' ? '::"double precision"' : ''
  return [
    ...notes(measure),
    ...(isShownRounded(measure) ? ['# number="#,##0.00"'] : []),
    `${word(name)} is ${aggregate}(${of ? word(of.name) + cast : ''})`,
  ]
}
