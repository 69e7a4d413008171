import type { FunctionEntry, Parameter } from './definition.ts'

/** How a function is called, for hints and for the reference. */
export function signatureOf(entry: FunctionEntry): string {
  if ('signature' in entry) return entry.signature
  const table = entry.kind === 'aggregate' ? '[table,] ' : ''
  return `${entry.name}(${table}${entry.parameters.map(describeParameter).join(', ')})`
}

function describeParameter({ name, fallback, byName, repeats }: Parameter): string {
  if (repeats) return `${name}, …`
  if (fallback === undefined) return name
  const written = typeof fallback === 'string' ? `'${fallback}'` : String(fallback)
  return byName ? `${name}: ${written}` : `${name} = ${written}`
}
