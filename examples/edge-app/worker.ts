// A page of one customer's orders. Their token decides the rows, so the app holds no secret.
import { createClient, LedgeError } from 'ledge/client'
import type { Project } from './ledge-types.ts'

interface Env {
  readonly LEDGE_URL: string
}

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    const token = /(?:^|; *)token=([^;]+)/.exec(request.headers.get('Cookie') ?? '')?.[1]
    const ledge = createClient<Project>({ url: env.LEDGE_URL, project: 'account', token })
    try {
      const { rows } = await ledge.query(
        { dataset: 'account', dimensions: ['orders.channel'], measures: ['orders.order_count'] },
        { signal: AbortSignal.timeout(10_000) },
      )
      const lines = rows.map(
        (row) =>
          `<tr><th>${escaped(row['orders.channel'])}<td>${escaped(row['orders.order_count'])}`,
      )
      return page(200, `<table>${lines.join('')}</table>`)
    } catch (error) {
      if (error instanceof LedgeError && (error.status === 401 || error.status === 403)) {
        return page(error.status, '<p>Please sign in.')
      }
      console.error(error)
      return page(502, '<p>Your orders cannot be shown just now.')
    }
  },
}

function page(status: number, body: string): Response {
  const headers = { 'Content-Type': 'text/html; charset=utf-8', 'Cache-Control': 'no-store' }
  const html = `<!doctype html><title>Your orders</title><h1>Your orders</h1>${body}`
  return new Response(html, { status, headers })
}

function escaped(value: string | number | null): string {
  return String(value ?? '').replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`)
}
