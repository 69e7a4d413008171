import { nearestName } from '../../nearest.ts'
import type { Snippet, Span } from '../../source/span.ts'
import type { AttributeFragment, Placed, SqlTemplate } from '../definitions.ts'
import { CHARACTERS_PER_STEP, type Runtime } from '../evaluate/runtime.ts'
import { snippetOf } from '../evaluate/text.ts'
import type { TextValue } from '../evaluate/value.ts'
import type { Problems } from '../problems.ts'
import { ATTRIBUTES, SqlAttributes } from './attributes.ts'
import { type SqlPart, type Statements, scanSql } from './sql-scanner.ts'

export const IDENTIFIER: RegExp = /^[A-Za-z_]\w*$/
const ENVIRONMENT: RegExp = /^H\.(current_user|git)\b/
const QUOTED_TEMPLATE: RegExp = /\{\{([^{}]*)\}\}|\{%\s*filter\b/g

export type Marker = Extract<SqlPart, { readonly kind: 'template' | 'directive' }>
type Text = { readonly kind: 'text'; readonly text: string }

/** One `@sql` heredoc on its way to fragments: what fields and queries have in common. */
export class TemplateReader {
  readonly parts: readonly SqlPart[]
  readonly #snippet: Snippet
  readonly #problems: Problems
  #sound: boolean

  constructor(sql: TextValue, runtime: Runtime, statements: Statements = 'one') {
    const { problems } = runtime
    this.#snippet = snippetOf(sql)
    this.#problems = problems
    // Inherited SQL is read again for each model, so it counts against the project's steps.
    const isAffordable = runtime.spend(sql.text.length / CHARACTERS_PER_STEP, sql.span)
    const parts = isAffordable ? scanSql(this.#snippet, problems, statements) : undefined
    this.parts = parts ?? []
    this.#sound = parts !== undefined
  }

  spanOf({ start, end }: Placed<unknown>): Span {
    return this.#snippet.locate(start, end)
  }

  refuse(place: Placed<unknown>, code: string, message: string, hint?: string): undefined {
    this.#sound = false
    this.#problems.error(this.spanOf(place), code, message, hint)
    return undefined
  }

  refuseForm(marker: Marker, hint: string): undefined {
    if (ENVIRONMENT.test(marker.inside))
      return this.refuse(marker, 'unsupported', `${marker.inside} is not supported here`)
    const written = this.#snippet.text.slice(marker.start, marker.end)
    return this.refuse(marker, 'template', `${written} has no meaning here`, hint)
  }

  /**
   * Braces between quotes are left as text. Where they name something, the author expects a value
   * there and would silently get the braces, so that is refused.
   */
  quoted(
    part: Placed<{ readonly text: string }>,
    names: readonly string[],
    isReference: (path: string) => boolean,
  ): Text {
    for (const { 0: written, 1: content, index } of part.text.matchAll(QUOTED_TEMPLATE)) {
      const inside = content?.trim()
      const place = { start: part.start + index, end: part.start + index + written.length }
      const hint = "close the quotes around it and join the text: '%' || {{ name }} || '%'"
      if (inside !== undefined && ENVIRONMENT.test(inside)) {
        this.refuse(place, 'unsupported', `${inside} is not supported here`)
      } else if (
        inside === undefined ||
        names.includes(inside) ||
        (inside.startsWith('#') && isReference(inside.slice(1).trim()))
      ) {
        this.refuse(
          place,
          'template',
          `${written} is between SQL quotes, where it is not replaced`,
          hint,
        )
      } else if (
        IDENTIFIER.test(inside) &&
        inside !== content &&
        nearestName(inside, names) !== undefined
      ) {
        this.#problems.warn(
          this.spanOf(place),
          'template',
          `${written} is between SQL quotes, and stays as it is`,
          hint,
        )
      }
    }
    return { kind: 'text', text: part.text }
  }

  /** As `finish`, for SQL that is run for a viewer, and so may read attributes. */
  finishForViewer<Fragment extends object>(
    resolve: (part: Exclude<SqlPart, Text>) => Fragment | undefined,
  ): SqlTemplate<Fragment | Text | AttributeFragment> | undefined {
    const attributes = new SqlAttributes(this.#snippet.text, (place, message, hint) =>
      this.refuse(place, 'unsupported', message, hint),
    )
    return this.finish<Fragment | Text | AttributeFragment>((part) => {
      if (!attributes.isIn(part)) return resolve(part)
      // The rest of a string may hold other templates, which are mistakes there.
      if (part.kind === 'quoted')
        resolve({ ...part, text: part.text.replace(ATTRIBUTES, (it) => ' '.repeat(it.length)) })
      return attributes.fragments(part)
    })
  }

  /** `resolve` gives undefined for a mistake, and then so does this. */
  finish<Fragment>(
    resolve: (part: Exclude<SqlPart, Text>) => Fragment | Fragment[] | undefined,
  ): SqlTemplate<Fragment | Text> | undefined {
    const fragments: Placed<Fragment | Text>[] = []
    for (const part of this.parts) {
      const resolved = part.kind === 'text' ? part : (resolve(part) ?? [])
      const pieces: (Fragment | Text)[] = Array.isArray(resolved) ? resolved : [resolved]
      if (pieces.length === 0) this.#sound = false
      for (const piece of pieces) fragments.push({ ...piece, start: part.start, end: part.end })
    }
    return this.#sound ? { snippet: this.#snippet, fragments } : undefined
  }
}
