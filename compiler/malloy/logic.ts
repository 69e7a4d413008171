import {
  expressionIsCalculation,
  type FieldDef,
  isAtomic,
  isSourceDef,
  type ModelDef,
  type SourceDef,
} from '@malloydata/malloy'
import type { DatasetOutline, FieldOutline, Logic, Numbering } from '../outline.ts'
import { normalizeSql } from '../sql/normalize.ts'
import { attributeName } from './attribute-tag.ts'
import { DEEPEST_JOIN, paramType } from './catalog.ts'
import { settableGivens } from './givens.ts'
import { withCertainTimeframes } from './timeframes.ts'
import { activeName, isQuery, isSource, type TreeNode } from './tree.ts'
import { valueTypeOf } from './types.ts'

/** Keys of Malloy's compiled form that say where or how a thing was written, or that repeat it. */
const NOT_LOGIC: RegExp =
  /^(at|code|location|annotations?|sourceID|referenceID|extends|persistent|keptIn|refSummary|outputStruct|expanded\w+|activeJoins|\w*[uU]sage|ungroupings|requiresGroupBy|drill\w+|overload)$/

/** Whatever has fields for a name to mean. */
interface Scope {
  readonly fields: readonly FieldDef[]
}

export function outlineOf(name: string, model: ModelDef, number: Numbering): DatasetOutline {
  const entry = model.contents[name]
  if (entry === undefined || !isSourceDef(entry)) throw new Error(`No source is called ${name}`)
  const source = withCertainTimeframes(entry)
  const logic = new ModelLogic(model, number)
  const fields = new Map<string, FieldOutline>()
  const list = (within: SourceDef, joins: readonly string[]): void => {
    for (const field of within.fields.filter((it) => it.accessModifier === undefined)) {
      const path = [...joins, activeName(field)]
      const looks = looksOf(field)
      if (isSourceDef(field) && joins.length < DEEPEST_JOIN) list(field, path)
      if (looks === undefined || (looks.role === 'view' && joins.length > 0)) continue
      const meaning = number(logic.ofSource(source), logic.ofPath(source, path))
      fields.set(path.join('.'), { ...looks, logic: meaning })
    }
  }
  list(source, [])
  for (const [given, { type, default: fallback }] of settableGivens(model)) {
    const promises = fallback === undefined ? [] : ['a default']
    const meaning = number(logic.of(type, source), logic.of(fallback, source))
    fields.set(`$${given}`, { role: 'param', type: paramType(type), logic: meaning, promises })
  }
  // A join is part of the logic of each field that is reached through it.
  return { fields, links: new Map() }
}

function looksOf(field: FieldDef): Omit<FieldOutline, 'logic'> | undefined {
  if (field.type === 'turtle') {
    const last = field.pipeline.at(-1)
    const columns = last && 'outputStruct' in last ? last.outputStruct.fields : []
    return {
      role: 'view',
      type: 'table',
      promises: columns.map((it) => `${activeName(it)} ${it.type}`),
    }
  }
  if (isSourceDef(field) || !isAtomic(field)) return undefined
  const role = expressionIsCalculation(field.expressionType) ? 'measure' : 'dimension'
  return { role, type: valueTypeOf(field) }
}

/** Describes Malloy's compiled form with each name replaced by the logic of what it names. */
class ModelLogic {
  readonly #model: ModelDef
  readonly #number: Numbering
  /** By the list of fields that is the scope, since joins share such lists. */
  readonly #fields: Map<object, Map<FieldDef, Logic>> = new Map()

  constructor(model: ModelDef, number: Numbering) {
    this.#model = model
    this.#number = number
  }

  /** What decides a source's rows: its table or query, its filters and its arguments. */
  ofSource(source: SourceDef): Logic {
    const { fields: _fields, name: _name, as: _as, ...rest } = source
    const { onExpression: _on, ...own }: TreeNode = rest
    return this.#number(this.#entries(own, source))
  }

  /** The joins along the path, and the field at its end. */
  ofPath(scope: Scope, [name, ...rest]: readonly string[]): Logic[] {
    const field = scope.fields.find((candidate) => activeName(candidate) === name)
    if (field === undefined) return []
    const own = this.#ofField(field, scope)
    return 'fields' in field && rest.length > 0 ? [own, ...this.ofPath(field, rest)] : [own]
  }

  of(value: unknown, scope: Scope): unknown {
    if (typeof value !== 'object' || value === null) return value
    if (Array.isArray(value)) return value.map((item) => this.of(item, scope))
    const node = value as TreeNode
    if (isQuery(value)) {
      const { structRef, pipeline, sourceArguments } = value
      const source = typeof structRef === 'string' ? this.#model.contents[structRef] : structRef
      const isKnown = source !== undefined && isSource(source)
      const stages = this.of([pipeline, sourceArguments], isKnown ? source : scope)
      return [isKnown ? this.ofSource(source) : structRef, stages]
    }
    if (isSource(value)) return [this.ofSource(value), this.of(node.onExpression, scope)]
    if (node.node === 'given') {
      const given = this.#model.givens?.[String(node.id)]
      return [node.refName, given && attributeName(given), this.of(given?.default, scope)]
    }
    const path = node.path ?? node.structPath
    return [this.#entries(node, scope), Array.isArray(path) ? this.ofPath(scope, path) : []]
  }

  #ofField(field: FieldDef, scope: Scope): Logic {
    const known = this.#fields.get(scope.fields) ?? new Map<FieldDef, Logic>()
    this.#fields.set(scope.fields, known)
    const remembered = known.get(field)
    if (remembered !== undefined) return remembered
    // A join's condition names the join itself.
    known.set(field, -1)
    const logic = this.#number(this.of(field, scope))
    known.set(field, logic)
    return logic
  }

  #entries(node: TreeNode, scope: Scope): unknown[] {
    const keys = Object.keys(node).filter((key) => !NOT_LOGIC.test(key))
    return keys.sort().map((key) => {
      const value = node[key]
      const isSql = key === 'selectStr' && typeof value === 'string'
      return [key, isSql ? normalizeSql(value) : this.of(value, scope)]
    })
  }
}
