import { Binder } from '../aql/bind/binder.ts'
import { isExpr } from '../aql/bind/scope.ts'
import { tokenize } from '../aql/lexer.ts'
import type { ValueType } from '../catalog.ts'
import {
  type Dataset,
  type Field,
  fieldAt,
  fieldsOf,
  type Model,
  type Relationship,
} from '../dataset/dataset.ts'
import type { StoredAql } from '../dataset/stored.ts'
import { assumedType, valueTypeOf } from '../dataset/types.ts'
import { attempt, known } from '../mistake.ts'
import {
  ANY_VALUE,
  type DatasetOutline,
  type FieldOutline,
  type Logic,
  type Numbering,
} from '../outline.ts'
import { linksOf } from '../plan/paths.ts'
import { wholeSnippet } from '../source/span.ts'
import { normalizeSql } from '../sql/normalize.ts'
import type { Calendar } from '../time/calendar.ts'

export function outlineOf(dataset: Dataset, calendar: Calendar, number: Numbering): DatasetOutline {
  const logic = new DatasetLogic(dataset, number)
  const binder = new Binder(dataset, calendar)
  const fields = new Map<string, FieldOutline>()
  for (const field of fieldsOf(dataset)) {
    const type = queryableType(field, binder)
    if (!type) continue
    const promises = field.kind === 'param' ? (field.allowedValues?.map(String) ?? [ANY_VALUE]) : []
    fields.set(field.id, { role: field.kind, type, logic: logic.ofField(field), promises })
  }
  const links = new Map<string, Logic>()
  for (const relationship of dataset.relationships.filter(({ stored }) => stored.active)) {
    const { from, to, stored } = relationship
    links.set(`${from.name} → ${to.name}`, logic.ofRelationship(relationship))
    if (!stored.oneWay) links.set(`${to.name} → ${from.name}`, logic.ofRelationship(relationship))
  }
  const rules = dataset.rules.map(({ field, test, operands, when }) =>
    number(logic.ofField(fieldAt(dataset, field)), test, operands, when),
  )
  const crossings = dataset.relationships.flatMap((it) =>
    it.stored.rulesOneWay === undefined
      ? []
      : number(logic.ofRelationship(it), it.stored.rulesOneWay),
  )
  return {
    fields,
    links,
    rules: rules.length > 0 ? number(rules.sort(), crossings.sort()) : undefined,
  }
}

function queryableType(field: Field, binder: Binder): ValueType | undefined {
  if (field.kind === 'param') return valueTypeOf(assumedType(field.type))
  const bound = attempt(() => binder.field(field, undefined))
  return bound.ok && isExpr(bound.value) ? valueTypeOf(bound.value.type) : undefined
}

interface Meaning {
  readonly logic: Logic
  /** Every model whose rows it reads. */
  readonly models: ReadonlySet<Model>
}

/**
 * Goes by the text and not by the bound expression, in which an unset param would hide a part.
 * Where a bare name could mean several fields it counts them all, and so errs towards "changed".
 */
class DatasetLogic {
  private readonly dataset: Dataset
  private readonly number: Numbering
  private readonly meanings = new Map<Field, Meaning>()
  private readonly sources = new Map<Model, Logic>()

  constructor(dataset: Dataset, number: Numbering) {
    this.dataset = dataset
    this.number = number
  }

  /** Its definition, and the relationships between the models that it reads. */
  ofField(field: Field): Logic {
    const { logic, models } = this.meaning(field)
    const links = linksOf(this.dataset)
    const between = new Set<Relationship>()
    for (const source of models.size > 1 ? models : []) {
      for (const target of models) {
        const path = attempt(() => links.path(source, target))
        for (const { relationship } of path.ok ? path.value : []) between.add(relationship)
      }
    }
    const relationships = [...between].map((relationship) => this.ofRelationship(relationship))
    return this.number(logic, relationships.sort())
  }

  ofRelationship({ stored }: Relationship): Logic {
    const ends = stored.pairs.flatMap(({ from, to }) => [from, to])
    const keys = ends.map((end) => this.meaning(fieldAt(this.dataset, end)).logic)
    const conditions = stored.conditions.map((aql) => this.aqlMeaning(aql, undefined).logic)
    return this.number(stored.cardinality, keys, conditions)
  }

  private meaning(field: Field): Meaning {
    const remembered = this.meanings.get(field)
    if (remembered) return remembered
    // A bare name can be taken for the field that it stands in.
    this.meanings.set(field, { logic: -1, models: new Set() })
    const { body, model, aggregation, type } = field
    const own = new Set(model ? [model] : [])
    const inner = body.kind === 'aql' ? this.aqlMeaning(body, field) : undefined
    const source = model && field.kind !== 'param' ? this.ofSource(model) : undefined
    const how = field.running ? `running ${aggregation}` : aggregation
    const logic = this.number(type, how, source, inner?.logic ?? this.ofSql(field))
    const meaning = { logic, models: new Set([...own, ...(inner?.models ?? [])]) }
    this.meanings.set(field, meaning)
    return meaning
  }

  private ofSql({ body, model, allowedValues }: Field): unknown {
    if (body.kind !== 'sql') return allowedValues
    const pieces = body.fragments.map((fragment) => {
      if (fragment.kind === 'text') return normalizeSql(fragment.text)
      if (fragment.kind === 'column') return [fragment.name]
      if (fragment.kind !== 'sibling') return fragment
      return this.meaning(known(model?.fields.get(fragment.name))).logic
    })
    return pieces.filter((piece) => piece !== '')
  }

  private aqlMeaning(aql: StoredAql, owner: Field | undefined): Meaning {
    if (aql.branches) {
      const meanings = aql.branches.map((branch) => this.aqlMeaning(branch.aql, owner))
      const logic = this.number(
        aql.branches.map(({ when }) => when),
        meanings.map((it) => it.logic),
      )
      return { logic, models: new Set(meanings.flatMap((it) => [...it.models])) }
    }
    const { models, metrics } = this.dataset
    const renamed = new Map(aql.names)
    const tokens = tokenize(wholeSnippet('aql', aql.text))
    const words = tokens.map(({ kind, text }) => (kind === 'word' || text === '.' ? text : ' '))
    const spaced = words.map((word, at) =>
      word === '.' || words[at - 1] === '.' ? word : ` ${word}`,
    )
    const paths = [...new Set(spaced.join('').match(/[\w.]+/g))].map((path) =>
      path.replace(/^\w+/, (first) => renamed.get(first) ?? first),
    )
    const tables = paths.flatMap((path) => models.get(path) ?? [])
    const fields = paths.flatMap((path) => {
      const dot = path.lastIndexOf('.')
      if (dot >= 0) return models.get(path.slice(0, dot))?.fields.get(path.slice(dot + 1)) ?? []
      const near = [owner?.model, ...tables].flatMap((model) => model?.fields.get(path) ?? [])
      return metrics.get(path) ?? near
    })
    const used = fields.filter((field) => field !== owner).map((field) => this.meaning(field))
    const logic = this.number(
      tokens.map(({ kind, text }) => [kind, text]),
      used.map((meaning) => meaning.logic),
      tables.map((model) => this.ofSource(model)),
    )
    return { logic, models: new Set([...tables, ...used.flatMap((it) => [...it.models])]) }
  }

  private ofSource(model: Model): Logic {
    const logic =
      this.sources.get(model) ?? this.number(this.dataset.connection, this.sourceSql(model))
    this.sources.set(model, logic)
    return logic
  }

  private sourceSql({ source }: Model): unknown {
    if (source.kind === 'table') return source.table
    const texts = source.fragments.map((it) => (it.kind === 'text' ? normalizeSql(it.text) : ''))
    const words = new Set(texts.join(' ').toLowerCase().match(/\w+/g))
    const hasStar = /(select|distinct|,|\.) ?\*/i.test(texts.join(' '))
    const pieces = source.fragments.map((fragment, index) => {
      if (!('model' in fragment)) return fragment.kind === 'text' ? texts[index] : fragment
      const model = known(this.dataset.allModels.get(fragment.model))
      const isRead = (field: Field): boolean => {
        if (fragment.kind === 'field') return field.name === fragment.name
        const isNamed = fragment.kind === 'all' || hasStar || words.has(field.name.toLowerCase())
        return isNamed && field.kind === 'dimension' && !field.ofDataset
      }
      const read = [...model.fields.values()].filter(isRead)
      const logics = read.map((field) => [field.name, this.meaning(field).logic])
      return [fragment.kind, fragment.alias, this.ofSource(model), logics]
    })
    return pieces.filter((piece) => piece !== '')
  }
}
