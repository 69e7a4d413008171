/** A made-up company: ten lookup sources that all share, and departments of ten sources each. */
export interface Project {
  readonly sources: readonly string[]
  readonly tables: readonly string[]
  readonly files: Readonly<Record<string, string>>
}

/** Each source, and the earlier ones that it joins. */
type Joins = Readonly<Record<string, readonly string[]>>

const SHARED: Joins = {
  region: [],
  country: ['region'],
  currency: [],
  category: [],
  supplier: ['country'],
  product: ['category', 'supplier'],
  segment: [],
  customer: ['country', 'segment'],
  team: [],
  employee: ['team'],
}

const DEPARTMENT: Joins = {
  kind: [],
  stage: [],
  site: ['country'],
  campaign: ['kind', 'employee'],
  account: ['customer', 'currency'],
  note: [],
  deal: ['account', 'site', 'stage', 'note'],
  line: ['deal', 'product'],
  payment: ['deal', 'currency'],
  ticket: ['customer', 'employee', 'campaign'],
}

const JOINED_MANY: string = 'note'

const COLUMNS: string = `id bigint PRIMARY KEY, parent_id bigint, owner_id bigint, name text,
  code text, status text, channel text, remark text, amount numeric, cost numeric, quantity int,
  active boolean, created_at timestamptz, updated_at timestamptz, due_on date`

function sourceText(name: string, joined: readonly string[]): string {
  const joins = joined.map((other) =>
    other.startsWith(JOINED_MANY)
      ? `join_many: ${other} on ${other}.parent_id = id`
      : `join_one: ${other} with parent_id`,
  )
  const grouping = joined.length > 0 ? `${joined[0]}.name` : 'name'
  return `#" One row for each ${name}.
source: ${name} is warehouse.table('memory_${name}') extend {
  ${joins.join('\n  ')}
  dimension:
    #" How large the ${name} is.
    size is pick 'large' when amount > 1000 pick 'medium' when amount > 100 else 'small'
    margin is amount - cost
    created_month is created_at.month
  measure:
    ${name}_count is count()
    # currency
    total is amount.sum()
    open_total is amount.sum() { where: status = 'open' }
    # percent
    margin_rate is margin.sum() / nullif(total, 0)
  view: by_month is { group_by: created_month; aggregate: ${name}_count, total }
  view: overview is { group_by: ${grouping}; aggregate: total, margin_rate; nest: by_month; limit: 10 }
}
`
}

export function makeProject(size: number, sourcesInFile: number): Project {
  const joins = new Map(Object.entries(SHARED))
  for (let department = 1; joins.size < size; department++) {
    const own = (name: string): string => (name in DEPARTMENT ? `${name}${department}` : name)
    for (const [name, joined] of Object.entries(DEPARTMENT)) joins.set(own(name), joined.map(own))
  }
  const sources = [...joins.keys()]
  const fileOf = (name: string): string =>
    `model${Math.floor(sources.indexOf(name) / sourcesInFile)}.malloy`

  const files: Record<string, string> = {}
  for (const path of new Set(sources.map(fileOf))) {
    const own = [...joins].filter(([name]) => fileOf(name) === path)
    const needed = new Set(own.flatMap(([, joined]) => joined.map(fileOf)))
    needed.delete(path)
    const imports = Array.from(needed, (other) => `import "${other}"`)
    files[path] = [...imports, ...own.map(([name, joined]) => sourceText(name, joined))].join('\n')
  }
  const tables = sources.map((name) => `CREATE TABLE memory_${name} (${COLUMNS})`)
  return { sources, tables, files }
}
