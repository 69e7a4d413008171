// A project of any size, written once in AML and once for Cube.

const MODELS_PER_DATASET: number = 10

interface Column {
  readonly name: string
  readonly sqlType: string
  /** Of the row numbered `n`. */
  readonly value: string
  readonly aml: string
  readonly cube: string
}

const NUMBER = { aml: 'number', cube: 'number' } as const
const TEXT = { sqlType: 'text', aml: 'text', cube: 'string' } as const
const COLUMNS: readonly Column[] = [
  { name: 'id', sqlType: 'integer primary key', value: 'n', ...NUMBER },
  { name: 'parent_id', sqlType: 'integer', value: '1 + n % 4', ...NUMBER },
  { name: 'name', value: `'Name ' || n`, ...TEXT },
  { name: 'category', value: `'Category ' || n % 3`, ...TEXT },
  { name: 'status', value: `'Status ' || n % 2`, ...TEXT },
  { name: 'quantity', sqlType: 'integer', value: '1 + n % 5', ...NUMBER },
  { name: 'price', sqlType: 'numeric', value: 'n * 1.25', ...NUMBER },
  { name: 'is_open', sqlType: 'boolean', value: 'n % 2 = 0', aml: 'truefalse', cube: 'boolean' },
  {
    name: 'created_at',
    sqlType: 'timestamp',
    value: `timestamp '2024-01-01' + n * interval '9 days'`,
    aml: 'datetime',
    cube: 'time',
  },
]

export interface ScaleProject {
  /** For `stage.load`. A smaller project's are among a larger one's. */
  readonly tables: string[]
  readonly aml: Record<string, string>
  readonly cube: Record<string, string>
  /** A request's body, the same at every size. */
  readonly query: object
  /** The same question, for Cube. */
  readonly cubeQuery: object
}

/** A file for each model, and for each dataset of ten. In a dataset, the models form a tree. */
export function scaleProject(models: number): ScaleProject {
  const indexes = Array.from({ length: models }, (_, index) => index)
  const aml = Object.fromEntries(indexes.map((index) => amlModel(index)))
  for (let first = 0; first < models; first += MODELS_PER_DATASET) {
    const name = `area_${first / MODELS_PER_DATASET}`
    const members = indexes.slice(first, first + MODELS_PER_DATASET)
    aml[`datasets/${name}.dataset.aml`] = amlDataset(name, members)
  }
  const dimensions = ['item_0.category']
  const measures = ['item_1.revenue', 'item_1.units']
  return {
    tables: indexes.map(tableSql),
    aml,
    cube: Object.fromEntries(indexes.map(cubeModel)),
    query: { dataset: 'area_0', dimensions, measures },
    cubeQuery: { dimensions, measures, order: [{ id: 'item_0.category' }] },
  }
}

/** A model's path and text. Its `amount`, and so its `revenue`, is multiplied by `factor`. */
export function amlModel(index: number, factor: number = 1): [string, string] {
  const name = nameOf(index)
  const dimensions = COLUMNS.map(
    (column) => `  dimension ${column.name} {
    type: '${column.aml}'${column.name === 'id' ? '\n    primary_key: true' : ''}
  }`,
  )
  const text = `Model ${name} {
  type: 'table'
  data_source_name: 'warehouse'
  table_name: 'public.${name}'
${dimensions.join('\n')}
  dimension amount {
    type: 'number'
    definition: @sql {{ quantity }} * {{ price }} * ${factor} ;;
  }
  measure revenue {
    type: 'number'
    definition: @aql sum(${name}.amount) ;;
  }
  measure units {
    type: 'number'
    definition: @aql sum(${name}.quantity) ;;
  }
  measure names {
    type: 'number'
    definition: @aql count_distinct(${name}.name) ;;
  }
}
`
  return [`models/${name}.model.aml`, text]
}

function nameOf(index: number): string {
  return `item_${index}`
}

function parentOf(index: number): string | undefined {
  const place = index % MODELS_PER_DATASET
  return place === 0 ? undefined : nameOf(index - place + Math.floor((place - 1) / 2))
}

function tableSql(index: number): string {
  const table = nameOf(index)
  return `create table ${table} (${COLUMNS.map((it) => `${it.name} ${it.sqlType}`).join(', ')});
    insert into ${table} select ${COLUMNS.map((it) => it.value).join(', ')} from generate_series(1, 12) n`
}

function amlDataset(name: string, members: readonly number[]): string {
  const relationships = members
    .slice(1)
    .map((index) => `    relationship(${nameOf(index)}.parent_id > ${parentOf(index)}.id, true),\n`)
  return `Dataset ${name} {
  data_source_name: 'warehouse'
  models: [${members.map(nameOf).join(', ')}]
  relationships: [
${relationships.join('')}  ]
}
`
}

function cubeModel(index: number): [string, string] {
  const [name, parent] = [nameOf(index), parentOf(index)]
  const dimensions = COLUMNS.map(
    (column) => `      - name: ${column.name}
        sql: ${column.name}
        type: ${column.cube}${column.name === 'id' ? '\n        primary_key: true' : ''}`,
  )
  const joins = `
    joins:
      - name: ${parent}
        relationship: many_to_one
        sql: "{CUBE}.parent_id = {${parent}.id}"`
  const text = `cubes:
  - name: ${name}
    sql_table: public.${name}${parent === undefined ? '' : joins}
    dimensions:
${dimensions.join('\n')}
      - name: amount
        sql: "{quantity} * {price} * 1"
        type: number
    measures:
      - name: revenue
        sql: "{amount}"
        type: sum
      - name: units
        sql: "{quantity}"
        type: sum
      - name: names
        sql: "{name}"
        type: count_distinct
`
  return [`${name}.yml`, text]
}
