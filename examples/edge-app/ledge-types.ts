export type Project = {
  account: {
    dimensions: { 'orders.channel': 'text' }
    measures: { 'orders.order_count': 'number' }
    params: Record<never, never>
    views: never
  }
}
