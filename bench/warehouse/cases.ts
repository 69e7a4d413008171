export interface Case {
  readonly name: string
  readonly aql: string
  readonly limit?: number
  /** Written for this data, in which every row has a match, so with inner joins. */
  readonly handWritten: string
  readonly cube: object
  readonly malloy: string
}

const BY_COUNTRY: object = { dimensions: ['customer.country'], order: [{ id: 'customer.country' }] }
const BY_CATEGORY: object = {
  dimensions: ['product.category'],
  order: [{ id: 'product.category' }],
}
const IN_CATEGORY: object = {
  member: 'product.category',
  operator: 'equals',
  values: ['Category 3'],
}

const YEAR_BEFORE: string =
  'before: revenue | relative_period(invoice.issued_at, interval(-1 year))'
/** Every month has sales, so the year before is twelve rows back. */
const MALLOY_YEAR_BEFORE: string = `group_by: sold_in is invoice.issued_at.month; aggregate: revenue
  calculate: before is lag(revenue, 12); order_by: 1 asc`

function cubeYearBefore(dateRange?: readonly string[]): object {
  return {
    timeDimensions: [{ dimension: 'invoice.issued_at', granularity: 'month', dateRange }],
    measures: ['line.revenue', 'line.before'],
    order: [{ id: 'invoice.issued_at' }],
  }
}

export const CASES: readonly Case[] = [
  {
    name: 'Star',
    aql: 'explore { dimensions { customer.country, product.category } measures { revenue } }',
    handWritten: `
      select c.country, p.category, sum(l.quantity * l.price)
      from line l
      join invoice i on i.id = l.invoice_id
      join customer c on c.id = i.customer_id
      join product p on p.id = l.product_id
      group by 1, 2 order by 1, 2`,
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
    aql: `explore {
      dimensions { invoice.issued_at | month() }
      measures { revenue }
      filters { invoice.issued_at matches @2023, product.category == 'Category 3' }
    }`,
    handWritten: `
      select date_trunc('month', i.issued_at)::date, sum(l.quantity * l.price)
      from line l
      join invoice i on i.id = l.invoice_id
      join product p on p.id = l.product_id
      where i.issued_at >= '2023-01-01' and i.issued_at < '2024-01-01' and p.category = 'Category 3'
      group by 1 order by 1`,
    cube: {
      timeDimensions: [
        {
          dimension: 'invoice.issued_at',
          granularity: 'month',
          dateRange: ['2023-01-01', '2023-12-31'],
        },
      ],
      measures: ['line.revenue'],
      filters: [IN_CATEGORY],
      order: [{ id: 'invoice.issued_at' }],
    },
    malloy: `run: line -> {
      where: invoice.issued_at ? @2023, product.category = 'Category 3'
      group_by: invoice.issued_at.month; aggregate: revenue; order_by: 1 asc
    }`,
  },
  {
    name: 'Fan-out: a parent measure by a child dimension',
    aql: 'explore { dimensions { product.category } measures { shipping } }',
    handWritten: `
      select b.category, sum(i.shipping)
      from invoice i
      join (
        select distinct l.invoice_id, p.category from line l join product p on p.id = l.product_id
      ) b on b.invoice_id = i.id
      group by 1 order by 1`,
    cube: { ...BY_CATEGORY, measures: ['invoice.shipping'] },
    malloy: 'run: line -> { group_by: product.category; aggregate: shipping; order_by: 1 }',
  },
  {
    name: 'Fan-out: a filter on the many side',
    aql: `explore {
      dimensions { customer.country }
      measures { shipping }
      filters { product.category == 'Category 3' }
    }`,
    handWritten: `
      select c.country, sum(i.shipping)
      from invoice i
      join customer c on c.id = i.customer_id
      where i.id in (
        select l.invoice_id from line l join product p on p.id = l.product_id
        where p.category = 'Category 3'
      )
      group by 1 order by 1`,
    cube: { ...BY_COUNTRY, measures: ['invoice.shipping'], filters: [IN_CATEGORY] },
    malloy: `run: line -> {
      where: product.category = 'Category 3'
      group_by: invoice.customer.country; aggregate: shipping; order_by: 1
    }`,
  },
  {
    name: 'Several facts',
    aql: 'explore { dimensions { customer.country } measures { revenue, shipping, time_spent } }',
    handWritten: `
      with sold as (
        select c.country, sum(l.quantity * l.price) as revenue
        from line l join invoice i on i.id = l.invoice_id join customer c on c.id = i.customer_id
        group by 1
      ), shipped as (
        select c.country, sum(i.shipping) as shipping
        from invoice i join customer c on c.id = i.customer_id group by 1
      ), visited as (
        select c.country, sum(v.duration) as time_spent
        from visit v join customer c on c.id = v.customer_id group by 1
      )
      select country, revenue, shipping, time_spent
      from sold full join shipped using (country) full join visited using (country)
      order by 1`,
    cube: { ...BY_COUNTRY, measures: ['line.revenue', 'invoice.shipping', 'visit.time_spent'] },
    malloy:
      'run: customers -> { group_by: country; aggregate: revenue, shipping, time_spent; order_by: 1 }',
  },
  {
    name: 'Distinct count',
    aql: 'explore { dimensions { product.category } measures { n: count_distinct(line.invoice_id) } }',
    handWritten: `
      select p.category, count(distinct l.invoice_id)
      from line l join product p on p.id = l.product_id
      group by 1 order by 1`,
    cube: { ...BY_CATEGORY, measures: ['line.invoices'] },
    malloy: 'run: line -> { group_by: product.category; aggregate: invoices; order_by: 1 }',
  },
  {
    name: 'Top ten',
    aql: 'explore { dimensions { product.name } measures { revenue } sorts { revenue desc } }',
    limit: 10,
    handWritten: `
      select p.name, sum(l.quantity * l.price)
      from line l join product p on p.id = l.product_id
      group by 1 order by 2 desc, 1 limit 10`,
    cube: {
      dimensions: ['product.name'],
      measures: ['line.revenue'],
      order: [{ id: 'line.revenue', desc: true }, { id: 'product.name' }],
      rowLimit: 10,
    },
    malloy:
      'run: line -> { group_by: product.name; aggregate: revenue; order_by: 2 desc, 1; limit: 10 }',
  },
  {
    name: 'An aggregate of an aggregate',
    aql: `explore {
      dimensions { customer.country }
      measures { best: unique(customer.id) | max(revenue) }
    }`,
    handWritten: `
      select c.country, max(s.revenue)
      from customer c
      left join (
        select i.customer_id, sum(l.quantity * l.price) as revenue
        from line l join invoice i on i.id = l.invoice_id group by 1
      ) s on s.customer_id = c.id
      group by 1 order by 1`,
    cube: { ...BY_COUNTRY, measures: ['customer.best_revenue'] },
    malloy: `run: line -> { group_by: invoice.customer.country, invoice.customer.id; aggregate: revenue }
      -> { group_by: country; aggregate: best is max(revenue); order_by: 1 }`,
  },
  {
    name: 'Top three of each group',
    aql: `explore {
      dimensions { product.category, product.name }
      measures { revenue }
      filters { rank(order: revenue | desc(), partition: product.category) <= 3 }
    }`,
    handWritten: `
      select category, name, revenue
      from (
        select p.category, p.name, sum(l.quantity * l.price) as revenue,
          rank() over (partition by p.category order by sum(l.quantity * l.price) desc) as place
        from line l join product p on p.id = l.product_id
        group by 1, 2
      ) ranked
      where place <= 3 order by 1, 2`,
    cube: {
      dimensions: ['product.category', 'product.name'],
      measures: ['line.revenue'],
      filters: [{ member: 'line.place', operator: 'lte', values: ['3'] }],
      order: [{ id: 'product.category' }, { id: 'product.name' }],
    },
    malloy: `run: line -> {
      group_by: product.category, product.name; aggregate: revenue
      calculate: place is rank() { partition_by: category; order_by: revenue desc }
    } -> { where: place <= 3; select: category, name, revenue; order_by: 1, 2 }`,
  },
  {
    name: 'Share of the total',
    aql: `explore {
      dimensions { product.category }
      measures { revenue, share: percent_of_total(revenue, 'grand_total') }
    }`,
    handWritten: `
      select p.category, sum(l.quantity * l.price),
        sum(l.quantity * l.price) / sum(sum(l.quantity * l.price)) over ()
      from line l join product p on p.id = l.product_id
      group by 1 order by 1`,
    cube: { ...BY_CATEGORY, measures: ['line.revenue', 'line.share'] },
    malloy: `run: line -> {
      group_by: product.category; aggregate: revenue, share is revenue / all(revenue); order_by: 1
    }`,
  },
  {
    name: 'Year over year',
    aql: `explore { dimensions { invoice.issued_at | month() } measures { revenue, ${YEAR_BEFORE} } }`,
    handWritten: `
      with monthly as (
        select date_trunc('month', i.issued_at)::date as month, sum(l.quantity * l.price) as revenue
        from line l join invoice i on i.id = l.invoice_id
        group by 1
      )
      select m.month, m.revenue, b.revenue
      from monthly m left join monthly b on b.month = m.month - interval '1 year'
      order by 1`,
    cube: cubeYearBefore(),
    malloy: `run: line -> { ${MALLOY_YEAR_BEFORE} }`,
  },
  {
    name: 'Year over year, for one year',
    aql: `explore {
      dimensions { invoice.issued_at | month() }
      measures { revenue, ${YEAR_BEFORE} }
      filters { invoice.issued_at matches @2023 }
    }`,
    handWritten: `
      with monthly as (
        select date_trunc('month', i.issued_at)::date as month, sum(l.quantity * l.price) as revenue
        from line l join invoice i on i.id = l.invoice_id
        where i.issued_at >= '2022-01-01' and i.issued_at < '2024-01-01'
        group by 1
      )
      select m.month, m.revenue, b.revenue
      from monthly m left join monthly b on b.month = m.month - interval '1 year'
      where m.month >= '2023-01-01'
      order by 1`,
    cube: cubeYearBefore(['2023-01-01', '2023-12-31']),
    malloy: `run: line -> { where: invoice.issued_at ? @2022 to @2024; ${MALLOY_YEAR_BEFORE} }
      -> { where: sold_in ? @2023; select: sold_in, revenue, before; order_by: 1 asc }`,
  },
]
