/** One question, as each of the three is asked it. */
export interface Question {
  readonly name: string
  readonly aml: object
  readonly cube: object
  readonly malloy: string
}

export const QUESTIONS: readonly Question[] = [
  {
    name: 'Star',
    aml: { dimensions: ['customer.country', 'product.category'], measures: ['revenue'] },
    cube: {
      dimensions: ['customer.country', 'product.category'],
      measures: ['line.revenue'],
      order: [{ id: 'customer.country' }, { id: 'product.category' }],
    },
    malloy:
      'run: line -> { group_by: invoice.customer.country, product.category; aggregate: revenue; order_by: 1, 2 }',
  },
  {
    name: 'Star, filtered, by month',
    aml: {
      dimensions: [{ field: 'invoice.issued_at', grain: 'month' }],
      measures: ['revenue'],
      filters: [
        { field: 'invoice.issued_at', op: 'between', value: ['2020-01-01', '2020-12-31'] },
        { field: 'product.category', op: '=', value: 'Category 3' },
      ],
    },
    cube: {
      timeDimensions: [
        {
          dimension: 'invoice.issued_at',
          granularity: 'month',
          dateRange: ['2020-01-01', '2020-12-31'],
        },
      ],
      measures: ['line.revenue'],
      filters: [{ member: 'product.category', operator: 'equals', values: ['Category 3'] }],
      order: [{ id: 'invoice.issued_at' }],
    },
    malloy: `run: line -> {
      where: invoice.issued_at ? @2020, product.category = 'Category 3'
      group_by: invoice.issued_at.month; aggregate: revenue; order_by: 1 asc
    }`,
  },
  {
    name: 'Fan-out',
    aml: { dimensions: ['product.category'], measures: ['revenue', 'shipping'] },
    cube: {
      dimensions: ['product.category'],
      measures: ['line.revenue', 'invoice.shipping'],
      order: [{ id: 'product.category' }],
    },
    malloy:
      'run: line -> { group_by: product.category; aggregate: revenue, shipping; order_by: 1 }',
  },
  {
    name: 'Several facts',
    aml: { dimensions: ['customer.country'], measures: ['revenue', 'shipping', 'time_spent'] },
    cube: {
      dimensions: ['customer.country'],
      measures: ['line.revenue', 'invoice.shipping', 'visit.time_spent'],
      order: [{ id: 'customer.country' }],
    },
    malloy:
      'run: customers -> { group_by: country; aggregate: revenue, shipping, time_spent; order_by: 1 }',
  },
]
