import { sql } from '../../sql/tree.ts'
import { type FunctionEntry, type Parameter, parameter, type Scalar } from './definition.ts'
import { form } from './forms.ts'
import { CALCULATE, COALESCE } from './operators.ts'

const GROUP = 'Logic and NULL'

function scalar(
  example: string,
  doc: string,
  parameters: readonly Parameter[],
  behaviour: Scalar,
): FunctionEntry {
  return { ...behaviour, kind: 'scalar', group: GROUP, doc, example, parameters }
}

export const LOGIC_FUNCTIONS: readonly FunctionEntry[] = [
  form(
    GROUP,
    'case(when: condition, then: value, …, else: value)',
    'The value of the first condition that holds. With no `else`, NULL.',
    "case(when: products.list_price > 50, then: 'dear', else: 'cheap')",
  ),
  form(GROUP, 'and(condition, …)', 'As the operator.', 'and(products.id > 3, products.id < 9)'),
  form(GROUP, 'or(condition, …)', 'As the operator.', 'or(products.id < 3, products.id > 9)'),
  form(
    GROUP,
    'not(condition)',
    'The opposite. NULL stays NULL.',
    "not(orders.status == 'returned')",
  ),
  form(GROUP, 'is(x, value)', 'As the operator.', "is(orders.status, 'returned')"),
  form(GROUP, 'in(x, value, …)', 'As the operator.', "in(orders.channel, 'web', 'app')"),
  form(GROUP, 'is_null(x)', 'The same as `x is null`.', 'is_null(orders.shipped_on)'),
  scalar(
    "coalesce(customers.country, 'Unknown')",
    'The first value that is not NULL.',
    [parameter('value', 'same', { repeats: true })],
    COALESCE,
  ),
  scalar(
    'nullif(orders.shipping_fee, 0)',
    'NULL if the two are equal, and otherwise `a`.',
    [parameter('a', 'same'), parameter('b', 'same')],
    {
      name: 'nullif',
      toleratesNull: true,
      returns: (a) => a.type,
      sql: (a, b) => sql`nullif(${a}, ${b})`,
    },
  ),
  scalar(
    'safe_divide(revenue, orders.order_count)',
    'The same as `a / b`, which never truncates and is NULL when `b` is 0.',
    [parameter('a', 'number'), parameter('b', 'number')],
    { ...CALCULATE['/'], name: 'safe_divide' },
  ),
  form(
    GROUP,
    'cast(x, type)',
    "To `'text'`, `'number'`, `'int'` (or `'integer'`), `'date'`, `'datetime'` or `'truefalse'`.",
    "cast(products.list_price, 'int')",
  ),
  form(
    GROUP,
    'first(param)',
    'The first value of a param or a list, or NULL if it has none.',
    "products.category == first(['Garden', 'Kitchen'])",
  ),
]
