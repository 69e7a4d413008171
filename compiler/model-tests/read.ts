import * as z from 'zod'
import { parseQuery } from '../api/query-schema.ts'
import { type Diagnostic, fail, type Outcome, succeed } from '../diagnostic.ts'
import { jsonLocator } from '../json.ts'
import type { Query } from '../query.ts'
import { closedObject, readShape } from '../shape.ts'
import { errorAt, type SourceFile, type Span } from '../source/span.ts'

export const MAX_TESTS: number = 500

export interface ModelTest {
  readonly name: string
  /** Where its name is written. */
  readonly span: Span
  /** A mistake in the query fails this test alone. */
  readonly query: Outcome<Query>
  /** As `readJson` gives them: a number too long for a double is a string of its digits. */
  readonly rows: readonly (readonly unknown[])[]
}

interface WrittenTest {
  readonly name: string
  readonly rows: readonly (readonly unknown[])[]
}

/** A file of tests whose queries have the shape `query`. */
export function testsSchemaOf(query: z.ZodType): z.ZodType<WrittenTest[]> {
  const name = z.string().min(1).max(200)
  return z.array(closedObject({ name, query, rows: z.array(z.array(z.unknown())) })).max(MAX_TESTS)
}

const testsSchema: z.ZodType<WrittenTest[]> = testsSchemaOf(z.record(z.string(), z.unknown()))

export function isTestPath(path: string): boolean {
  return path.endsWith('.test.json')
}

export function readTests(file: SourceFile): Outcome<ModelTest[]> {
  const written = readShape(file, () => testsSchema)
  if (!written.ok) return written
  const locate = jsonLocator(file)
  return succeed(
    written.value.map(({ name, rows }, index) => ({
      name,
      span: locate([index, 'name'], 'value'),
      query: readQuery(locate([index, 'query'], 'value')),
      rows,
    })),
  )
}

/** Reads the query as a request's body, and moves its mistakes to their places in the file. */
function readQuery(span: Span): Outcome<Query> {
  const query = parseQuery(span.file.text.slice(span.start, span.end))
  if (query.ok) return query
  const { line: firstLine = 1, column: firstColumn = 1 } = errorAt(span, '', '')
  const inFile = ({ line = 1, column = 1, ...rest }: Diagnostic): Diagnostic => ({
    ...rest,
    file: span.file.path,
    line: firstLine + line - 1,
    column: line === 1 ? firstColumn + column - 1 : column,
  })
  return fail(...query.diagnostics.map(inFile))
}
