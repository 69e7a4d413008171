import { nearestHint } from '../../nearest.ts'
import type { QueryFragment, SqlTemplate } from '../definitions.ts'
import type { TextValue } from '../evaluate/value.ts'
import type { Context, ModelOutline } from './context.ts'
import type { SqlBlock, SqlPart } from './sql-scanner.ts'
import { IDENTIFIER, type Marker, TemplateReader } from './template.ts'

const RELATION: RegExp = /^#\s*([A-Za-z_][\w.]*)(?:\s+(?:as\s+)?([A-Za-z_]\w*))?$/i
const FIELD: RegExp = /^#\s*([A-Za-z_][\w.]*)\.(\w+|\*)$/
const FILTER: RegExp = /^filter\s*\(\s*(\w+)\s*\)$/
const QUOTED_PARAM: RegExp = /^'\{\{\s*(\w+)\s*\}\}'$/

interface Relation {
  /** Undefined where the name's mistake is already reported. */
  readonly model: ModelOutline | undefined
  readonly alias: string
  readonly block: SqlBlock
}

/** The `query` of a query model. Undefined after a mistake. */
export function resolveQuerySql(
  context: Context,
  sql: TextValue,
  owner: ModelOutline,
): SqlTemplate<QueryFragment> | undefined {
  return new QueryResolver(context, sql, owner).resolve()
}

class QueryResolver {
  readonly #context: Context
  readonly #sql: TextValue
  readonly #owner: ModelOutline
  readonly #reader: TemplateReader
  readonly #params: readonly string[]
  readonly #relations: Map<Marker, Relation> = new Map()
  #openFilter: Marker | undefined

  constructor(context: Context, sql: TextValue, owner: ModelOutline) {
    this.#context = context
    this.#sql = sql
    this.#owner = owner
    this.#reader = new TemplateReader(sql, context.evaluator)
    this.#params = [...owner.fields]
      .filter(([, { kind }]) => kind === 'param')
      .map(([name]) => name)
  }

  resolve(): SqlTemplate<QueryFragment> | undefined {
    this.#collectRelations()
    const template = this.#reader.finishForViewer((part) => this.#fragment(part))
    if (this.#openFilter === undefined) return template
    return this.#reader.refuse(
      this.#openFilter,
      'template',
      'this filter is not closed',
      'end it with {% end %}',
    )
  }

  /** Aliases are used before they are declared, and `#a.b` may be a model or a field. */
  #collectRelations(): void {
    const written = this.#reader.parts.flatMap((marker) => {
      if (marker.kind !== 'template') return []
      const [, path, alias] = RELATION.exec(marker.inside) ?? []
      return path === undefined || /^SOURCE\b/.test(path) ? [] : [{ marker, path, alias }]
    })
    const aliases = new Set(written.map(({ path, alias }) => alias ?? path))
    for (const { marker, path, alias } of written) {
      const dot = path.lastIndexOf('.')
      const mayBeField = alias === undefined && dot >= 0
      if (mayBeField && (aliases.has(path.slice(0, dot)) || !this.#findModel(path, marker)))
        continue
      const model = this.#context.requireModel(path, this.#reader.spanOf(marker), [this.#sql.span])
      this.#relations.set(marker, {
        model,
        alias: alias ?? path.slice(dot + 1),
        block: marker.block,
      })
    }
  }

  #findModel(name: string, part: SqlPart): ModelOutline | undefined {
    return this.#context.findModel(name, [this.#reader.spanOf(part), this.#sql.span])
  }

  #fragment(part: Exclude<SqlPart, { readonly kind: 'text' }>): QueryFragment | undefined {
    if (part.kind === 'quoted') {
      // A param brings its own quotes, so those written around it are dropped.
      const name = QUOTED_PARAM.exec(part.text)?.[1]
      if (name !== undefined && this.#params.includes(name)) return { kind: 'param', name }
      return this.#reader.quoted(part, this.#params, (path) => this.#isReference(path, part))
    }
    if (part.kind === 'directive') return this.#directive(part)
    const relation = this.#relations.get(part)
    if (relation !== undefined)
      return (
        relation.model && { kind: 'relation', model: relation.model.name, alias: relation.alias }
      )
    if (IDENTIFIER.test(part.inside))
      return this.#hasParam(part.inside, part) ? { kind: 'param', name: part.inside } : undefined
    const [, qualifier, name] = FIELD.exec(part.inside) ?? []
    if (qualifier !== undefined && qualifier !== 'SOURCE' && name !== undefined)
      return this.#field(part, qualifier, name)
    return this.#reader.refuseForm(
      part,
      'a query sees {{ #model alias }}, {{ #alias.field }} and {{ param }}',
    )
  }

  #isReference(path: string, part: SqlPart): boolean {
    const [word = ''] = path.split(/\s/)
    const qualifier = word.replace(/\.[^.]*$/, '')
    if ([...this.#relations.values()].some(({ alias }) => alias === qualifier)) return true
    return (
      qualifier === 'SOURCE' ||
      [word, qualifier].some((name) => this.#findModel(name, part) !== undefined)
    )
  }

  #directive(marker: Marker): QueryFragment | undefined {
    const wasOpen = this.#openFilter !== undefined
    if (marker.inside === 'end') {
      this.#openFilter = undefined
      return wasOpen
        ? { kind: 'end' }
        : this.#reader.refuse(marker, 'template', 'this {% end %} closes no filter')
    }
    const param = FILTER.exec(marker.inside)?.[1]
    if (param === undefined)
      return this.#reader.refuseForm(marker, 'write {% filter(param) %} expression {% end %}')
    if (wasOpen)
      return this.#reader.refuse(
        marker,
        'template',
        'a filter cannot stand inside another',
        'end the first with {% end %}',
      )
    this.#openFilter = marker
    return this.#hasParam(param, marker) ? { kind: 'filter', param } : undefined
  }

  #hasParam(name: string, marker: Marker): boolean {
    if (this.#params.includes(name)) return true
    if (this.#owner.incomplete) return false
    const hint =
      this.#findModel(name, marker) === undefined
        ? nearestHint(name, this.#params)
        : `for the model, write {{ #${name} }}`
    this.#reader.refuse(marker, 'unknown-param', `this model has no param called "${name}"`, hint)
    return false
  }

  #field(marker: Marker, qualifier: string, name: string): QueryFragment | undefined {
    const relation = this.#relationFor(marker, qualifier, name)
    if (relation?.model === undefined) return undefined
    const { model, alias } = relation
    if (name === '*') return { kind: 'all', model: model.name, alias }
    const field = model.fields.get(name)
    if (field === undefined) {
      if (model.incomplete) return undefined
      const hint = nearestHint(name, model.fields.keys())
      return this.#reader.refuse(
        marker,
        'unknown-field',
        `${model.name} has no field called "${name}"`,
        hint,
      )
    }
    if (field.kind === 'param')
      return this.#reader.refuse(
        marker,
        'template',
        `"${name}" is a param of ${model.name}, not a column`,
      )
    return { kind: 'field', model: model.name, alias, name }
  }

  /** The qualifier is an alias, or else the name of a model that the query reads under one. */
  #relationFor(marker: Marker, qualifier: string, name: string): Relation | undefined {
    const all = [...this.#relations.values()]
    let candidates = all.filter(({ alias }) => alias === qualifier)
    if (candidates.length === 0) {
      const named = this.#findModel(qualifier, marker)
      candidates = all.filter(({ model }) => model !== undefined && model === named)
    }
    for (let block: SqlBlock | undefined = marker.block; block !== undefined; block = block.outer) {
      const near = candidates.filter((relation) => relation.block === block)
      if (near.length === 0) continue
      candidates = near
      break
    }
    const [first] = candidates
    if (first === undefined) {
      if (all.some(({ model }) => model === undefined)) return undefined
      const span = this.#reader.spanOf(marker)
      if (this.#context.isModule(qualifier, span)) {
        this.#context.requireModel(`${qualifier}.${name}`, span)
        return undefined
      }
      const hint =
        nearestHint(
          qualifier,
          all.map(({ alias }) => alias),
        ) ?? `an alias goes inside the braces: from {{ #model ${qualifier} }}`
      return this.#reader.refuse(
        marker,
        'unknown-alias',
        `this query reads no model as "${qualifier}"`,
        hint,
      )
    }
    if (candidates.every(({ model, alias }) => model === first.model && alias === first.alias))
      return first
    const message = `"${qualifier}" stands for more than one relation here`
    return this.#reader.refuse(
      marker,
      'ambiguous-name',
      message,
      'give each an alias of its own, and use that',
    )
  }
}
