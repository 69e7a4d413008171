// Turns definitions into their stored shape, and remembers apart where each piece was written.
import type { BranchFragment } from '../../dataset/branches.ts'
import type {
  StoredAql,
  StoredField,
  StoredModel,
  StoredRelationship,
} from '../../dataset/stored.ts'
import { assumedType } from '../../dataset/types.ts'
import type { Snippet, Span } from '../../source/span.ts'
import { castFragment } from '../../sql/postgres/words.ts'
import type {
  AqlText,
  Branching,
  FieldDefinition,
  FieldFragment,
  ModelDefinition,
  QueryFragment,
  RelationshipDefinition,
  SqlTemplate,
} from '../definitions.ts'

/** Postgres would take it for text, whatever the field's `type` says. */
const UNTYPED_LITERAL: RegExp = /^\s*(null|'[^']*'|\{\{\s*H\.current_user\.\w+\s*\}\})\s*$/i

export class Drafts {
  readonly texts: Map<StoredAql, Snippet> = new Map()
  readonly fragments: Map<object, (offset?: number) => Span> = new Map()

  /** Its columns, and the types of its SQL fields, are for the warehouse to fill in. */
  model({ name, source, fields }: ModelDefinition): StoredModel {
    const draft = { name, columns: [], fields: fields.map((field) => this.field(field)) }
    if (source.kind === 'query') {
      const fragments = inBranches(source, (sql) => this.template(sql))
      return { ...draft, source: { kind: 'query', fragments } }
    }
    return {
      ...draft,
      source: { kind: 'table', table: source.kind === 'table' ? source.table : '' },
    }
  }

  field(definition: FieldDefinition): StoredField {
    const { name, kind, type, label, format, hidden, aggregation, allowedValues } = definition
    const body = this.body(definition)
    const flags = {
      primaryKey: definition.primaryKey || undefined,
      running: definition.running || undefined,
    }
    return { name, kind, type, label, format, hidden, aggregation, body, allowedValues, ...flags }
  }

  relationship(definition: RelationshipDefinition): StoredRelationship {
    const { cardinality, from, to, also, match, whereFrom, whereTo, active, oneWay } = definition
    const pairs = match ? also : [{ from, to }, ...also]
    const conditions = [match, whereFrom, whereTo].flatMap((text) => (text ? this.aql(text) : []))
    return {
      cardinality,
      from,
      to,
      pairs,
      conditions,
      active,
      oneWay,
      rulesOneWay: definition.rulesOneWay,
    }
  }

  private body({ body, aggregation, type }: FieldDefinition): StoredField['body'] {
    if (body.kind === 'aql') {
      const branches = body.branches?.map(({ when, aql }) => ({ when, aql: this.aql(aql) }))
      return branches ? { kind: 'aql', text: '', names: [], branches } : this.aql(body.aql)
    }
    if (body.kind !== 'sql') return { kind: body.kind }
    const isUntyped = (body.branches ?? [body]).every(({ sql }) =>
      UNTYPED_LITERAL.test(sql.snippet.text),
    )
    const takesType = type !== 'unknown' && aggregation === 'custom'
    const text = (written: string): FieldFragment => ({ kind: 'text', text: written })
    const fragments = inBranches(body, (sql) => {
      if (aggregation === 'count' && sql.snippet.text.trim() === '*') return [text('1')]
      const own = this.template(sql)
      if (takesType && isUntyped) return [...own, castFragment(assumedType(type))]
      // A mask such as '(hidden)' may stand in for a uuid or an enum.
      const isMasked = takesType && type === 'text' && body.branches
      return isMasked ? [text('('), ...own, text(')::text')] : own
    })
    return { kind: 'sql', fragments, type: 'unknown' }
  }

  private aql({ snippet, qualify }: AqlText): StoredAql {
    const names = [...new Set(snippet.text.match(/[A-Za-z_]\w*/g))].flatMap((word) => {
      const qualified = qualify(word) ?? word
      return qualified === word ? [] : [[word, qualified] as const]
    })
    const stored: StoredAql = { kind: 'aql', text: snippet.text.trim(), names }
    this.texts.set(stored, snippet)
    return stored
  }

  private template<F extends FieldFragment | QueryFragment>({
    snippet,
    fragments,
  }: SqlTemplate<F>): F[] {
    return fragments.map((placed) => {
      const { start, end, ...rest } = placed
      const fragment = rest as unknown as F
      this.fragments.set(fragment, (offset) => {
        if (offset === undefined || placed.kind !== 'text') return snippet.locate(start, end)
        const at = Math.max(start, Math.min(start + offset, end - 1))
        const word = /^[\w."]*/.exec(snippet.text.slice(at, at + 200))?.[0] ?? ''
        return snippet.locate(at, at + Math.max(word.length, 1))
      })
      return fragment
    })
  }
}

function inBranches<F>(
  code: Branching<{ readonly sql: SqlTemplate<F> }>,
  write: (sql: SqlTemplate<F>) => F[],
): (F | BranchFragment)[] {
  const branches = code.branches?.flatMap(({ when, sql }) => [
    { kind: 'branch', when } as const,
    ...write(sql),
  ])
  return branches ?? write(code.sql)
}

/** Where a field's value is defined, which is the place to blame for what that value is. */
export function definitionSpan({ body, span }: FieldDefinition): Span {
  if (body.kind !== 'aql' && body.kind !== 'sql') return span
  const snippet = body.kind === 'aql' ? body.aql.snippet : body.sql.snippet
  const start = Math.max(snippet.text.search(/\S/), 0)
  return snippet.locate(start, Math.max(snippet.text.trimEnd().length, start))
}
