import { keyword, list, type Operand, type Sql, sql } from '../../sql/tree.ts'
import { type Parameter, parameter, type ScalarEntry } from './definition.ts'

const TEXT: Parameter = parameter('text', 'text')
const LENGTH: Parameter = parameter('length', 'whole')
const PATTERN: Parameter = parameter('pattern', 'text')
const PAD: Parameter = parameter('pad', 'text', { fallback: ' ' })
const FLAGS: Parameter = parameter('flags', 'text', { fallback: '', byName: true })

type Overrides = Partial<Pick<ScalarEntry, 'aliases' | 'returns' | 'toleratesNull' | 'sql'>>

/** Postgres's text functions take 32-bit positions. */
function argument(operand: Operand): Sql {
  return operand.type === 'integer' ? sql`cast(${operand} as integer)` : operand
}

function calls(sqlName: string): ScalarEntry['sql'] {
  return (...operands) => sql`${keyword(sqlName)}(${list(operands.map(argument))})`
}

function text(
  example: string,
  parameters: readonly Parameter[],
  doc: string,
  overrides?: Overrides,
): ScalarEntry {
  const name = example.slice(0, example.indexOf('('))
  const common = { kind: 'scalar', group: 'Text', returns: 'text', sql: calls(name) } as const
  return { ...common, name, doc, example, parameters, ...overrides }
}

export const TEXT_FUNCTIONS: readonly ScalarEntry[] = [
  text(
    "concat(products.category, ': ', products.name)",
    [parameter('value', 'printable', { repeats: true })],
    'The values joined. NULL counts as empty text.',
    {
      toleratesNull: true,
      // Unlike `concat`, the operator takes any number of values.
      sql: (...values) => sql`(${list(values.map(orEmpty), ' || ')})`,
    },
  ),
  text(
    "find(products.name, 'e')",
    [TEXT, parameter('part', 'text')],
    'The position of `part`, from 1, or 0 if it is absent.',
    { aliases: ['find_index'], returns: 'integer', sql: calls('strpos') },
  ),
  text('left(products.name, 3)', [TEXT, LENGTH], 'The first characters.'),
  text('right(products.name, 3)', [TEXT, LENGTH], 'The last characters.'),
  text(
    'mid(products.name, 2, 3)',
    [TEXT, parameter('start', 'whole'), LENGTH],
    'The characters from `start`, which counts from 1.',
    { sql: calls('substr') },
  ),
  text('len(products.name)', [TEXT], 'How many characters there are.', {
    returns: 'integer',
    sql: calls('length'),
  }),
  text('lower(products.name)', [TEXT], 'In lower case.'),
  text('upper(products.name)', [TEXT], 'In upper case.'),
  text('trim(products.name)', [TEXT], 'Without spaces at either end.'),
  text('ltrim(products.name)', [TEXT], 'Without spaces at the start.'),
  text('rtrim(products.name)', [TEXT], 'Without spaces at the end.'),
  text(
    "lpad(products.category, 12, '.')",
    [TEXT, LENGTH, PAD],
    'Padded on the left, or cut, to `length`.',
  ),
  text(
    "rpad(products.category, 12, '.')",
    [TEXT, LENGTH, PAD],
    'Padded on the right, or cut, to `length`.',
  ),
  text(
    "replace(products.name, ' ', '-')",
    [TEXT, parameter('old', 'text'), parameter('new', 'text')],
    'With every `old` replaced.',
  ),
  text(
    "split_part(products.name, ' ', 1)",
    [TEXT, parameter('separator', 'text'), parameter('n', 'whole')],
    'The `n`th part, from 1, or empty text if there are fewer.',
  ),
  text(
    "regexp_like(products.name, '^[a-m]', flags: 'i')",
    [TEXT, PATTERN, FLAGS],
    "Whether the pattern matches anywhere. Patterns and flags are the warehouse's.",
    { returns: 'boolean' },
  ),
  text(
    "regexp_extract(products.name, '(\\\\w+) (\\\\w+)', group: 2)",
    [
      TEXT,
      PATTERN,
      parameter('occurrence', 'whole', { fallback: 1 }),
      parameter('group', 'whole', { fallback: 0, byName: true }),
      FLAGS,
    ],
    'A match, or one group of it. NULL if there is none.',
    {
      sql: (subject, pattern, occurrence, group, flags) => {
        const which = sql`${argument(occurrence)}, ${flags}, ${argument(group)}`
        return sql`regexp_substr(${subject}, ${pattern}, 1, ${which})`
      },
    },
  ),
  text(
    "regexp_replace(products.name, '[aeiou]', '')",
    [TEXT, PATTERN, parameter('new', 'text'), FLAGS],
    "With every match replaced. `'\\\\1'` in `new` is the first group.",
    {
      sql: (subject, pattern, replacement, flags) =>
        sql`regexp_replace(${subject}, ${pattern}, ${replacement}, ${flags} || 'g')`,
    },
  ),
]

function orEmpty(value: Operand): Sql {
  return value.literal === undefined ? sql`coalesce(${value}, '')` : value
}
