// Written by `ledge types`. Do not edit it.

export type Project = {
  /** Account */
  "account": {
    dimensions: {
      /** Channel */
      "orders.channel": "text"
    }
    measures: {
      /** Order Count */
      "orders.order_count": "number"
    }
    params: Record<never, never>
    views: never
  }
}
