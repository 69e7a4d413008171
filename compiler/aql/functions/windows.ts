import { aggregateNamed } from './aggregates.ts'
import type { Aggregate, FunctionEntry, WindowEntry, WindowFunction } from './definition.ts'
import { form } from './forms.ts'

const BY_COUNTRY = 'explore { dimensions { customers.country } measures { x: # } }'
const BY_MONTH = 'explore { dimensions { orders.ordered_at | month() } measures { x: # } }'
const MONTHS = 'order: orders.ordered_at'

type Behaviour = Omit<WindowFunction, 'name'> & Pick<WindowEntry, 'aliases'>

function window(
  signature: string,
  doc: string,
  example: string,
  behaviour: Behaviour,
): WindowEntry {
  const name = signature.slice(0, signature.indexOf('('))
  return { kind: 'window', group: 'Windows', name, signature, doc, example, ...behaviour }
}

function ranking(name: string, doc: string, behaviour: Behaviour): WindowEntry {
  const count = behaviour.counter ? 'n, ' : ''
  const example = BY_COUNTRY.replace('#', `${name}(${count && '4, '}order: revenue | desc())`)
  return window(`${name}(${count}order:, partition:)`, doc, example, behaviour)
}

function reading(
  signature: string,
  doc: string,
  call: string,
  behaviour: Partial<Behaviour>,
): WindowEntry {
  const usual = { family: 'value', returns: (value) => value.type } satisfies Behaviour
  return window(signature, doc, BY_MONTH.replace('#', call), { ...usual, ...behaviour })
}

/** The aggregate as a window function. */
export function windowOver(aggregate: Aggregate): WindowFunction {
  return { name: aggregate.name, family: 'aggregate', returns: aggregate.returns, aggregate }
}

function moving(suffix: string, doc: string, aggregateName: string = suffix): WindowEntry {
  const name = `window_${suffix}`
  const example = BY_MONTH.replace('#', `${name}(revenue, -2..2, ${MONTHS})`)
  const { name: _, ...behaviour } = windowOver(aggregateNamed(aggregateName))
  return window(`${name}(x, [range], order:, partition:)`, doc, example, behaviour)
}

const RANK: WindowEntry = ranking(
  'rank',
  'The place in the order, with gaps after ties: 1, 1, 3.',
  {
    family: 'rank',
    returns: 'integer',
  },
)

const DENSE_RANK: WindowEntry = ranking('dense_rank', 'The same with no gaps: 1, 1, 2.', {
  family: 'rank',
  returns: 'integer',
})

export const ROW_NUMBER: WindowEntry = ranking('row_number', 'The same with no ties: 1, 2, 3.', {
  family: 'position',
  returns: 'integer',
})

export const WINDOW_MIN: WindowEntry = moving('min', 'The lowest value in the range.')

/** For `top` and `bottom`. */
export function rankFor(isDense: boolean): WindowFunction {
  return { ...(isDense ? DENSE_RANK : RANK), needsDimensions: true }
}

export const WINDOW_FUNCTIONS: readonly FunctionEntry[] = [
  RANK,
  DENSE_RANK,
  ROW_NUMBER,
  ranking('percent_rank', 'The share of the other rows that rank before this one, from 0 to 1.', {
    family: 'rank',
    returns: 'double',
  }),
  ranking('cume_dist', 'The share of all rows that rank before this one or with it.', {
    family: 'rank',
    returns: 'double',
  }),
  ranking('ntile', 'Which of `n` groups of near equal size the row is in, from 1.', {
    family: 'position',
    returns: 'integer',
    counter: 'n',
  }),
  reading(
    'previous(x, [offset], order:, partition:, default:, ignore_nulls:)',
    'The value `offset` rows before, or one. It goes by rows: for the period before, see `relative_period`.',
    `previous(revenue, ${MONTHS}, default: 0)`,
    { family: 'offset', counter: 'offset', aliases: ['lag'] },
  ),
  reading(
    'next(x, [offset], order:, partition:, default:, ignore_nulls:)',
    'The value `offset` rows after, or one.',
    `next(revenue, 2, ${MONTHS})`,
    { family: 'offset', counter: 'offset', looksAhead: true, aliases: ['lead'] },
  ),
  reading(
    'first_value(x, [range], order:, partition:, ignore_nulls:)',
    'The value in the first row of the range, or of the partition.',
    `first_value(revenue, ${MONTHS})`,
    {},
  ),
  reading(
    'last_value(x, [range], order:, partition:, ignore_nulls:)',
    'The value in the last row. With `..0` and `ignore_nulls: true` it carries a value forward.',
    `last_value(revenue, ..0, ${MONTHS}, ignore_nulls: true)`,
    { looksAhead: true },
  ),
  reading(
    'nth_value(x, n, [range], order:, partition:, from:, ignore_nulls:)',
    "The value in row `n`, from 1. `from: 'last'` counts from the end.",
    `nth_value(revenue, 2, ${MONTHS}, from: 'last')`,
    { counter: 'n' },
  ),
  moving('sum', 'The total over the range. With `order:` and no range it is a running total.'),
  moving('avg', 'The mean over the range.', 'average'),
  WINDOW_MIN,
  moving('max', 'The highest value in the range.'),
  moving('count', 'How many rows in the range have a value.'),
  moving('stdev', 'The standard deviation of a sample, over the range.'),
  moving('stdevp', 'The standard deviation of a whole population, over the range.'),
  moving('var', 'The variance of a sample, over the range.'),
  moving('varp', 'The variance of a whole population, over the range.'),
  form(
    'Windows',
    'asc(x, nulls:)',
    "In `order:`, lowest first. `nulls` is `'last'` or `'first'`.",
    BY_COUNTRY.replace('#', "rank(order: revenue | asc(nulls: 'first'))"),
  ),
  form(
    'Windows',
    'desc(x, nulls:)',
    'In `order:`, highest first.',
    BY_COUNTRY.replace('#', "row_number(order: 'rows' | desc())"),
  ),
]
