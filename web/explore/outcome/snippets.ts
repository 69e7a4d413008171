// The request, written for use elsewhere. Nothing here is given the token.
import type { Query } from '../../../client/index.ts'

export interface Target {
  readonly origin: string
  readonly project: string
  readonly branch: string | undefined
  /** Without one, the request is to a public project. */
  readonly needsToken: boolean
}

export function curlOf(query: Query, { origin, project, branch, needsToken }: Target): string {
  const url = new URL(`/v1/projects/${encodeURIComponent(project)}/query`, origin)
  if (branch !== undefined) url.searchParams.set('ref', branch)
  return [
    `curl -sS ${shellQuoted(url.href)}`,
    ...(needsToken ? ['-H "Authorization: Bearer $LEDGE_TOKEN"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${shellQuoted(laidOut(query, '  '))}`,
  ].join(' \\\n  ')
}

function shellQuoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`
}

export function typeScriptOf(
  query: Query,
  { origin, project, branch, needsToken }: Target,
): string {
  return [
    "import { createClient } from 'ledge/client'",
    '',
    'const ledge = createClient({',
    `  url: ${JSON.stringify(origin)},`,
    `  project: ${JSON.stringify(project)},`,
    ...(branch === undefined ? [] : [`  ref: ${JSON.stringify(branch)},`]),
    ...(needsToken ? ['  token: process.env.LEDGE_TOKEN,'] : []),
    '})',
    '',
    `const { rows } = await ledge.query(${laidOut(query, '')})`,
  ].join('\n')
}

/** JSON with a line for each key. */
function laidOut(query: Query, indent: string): string {
  const lines = Object.entries(query)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${indent}  "${key}": ${JSON.stringify(value)}`)
  return `{\n${lines.join(',\n')}\n${indent}}`
}
