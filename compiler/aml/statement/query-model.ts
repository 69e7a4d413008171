import type { Binder } from '../../aql/bind/binder.ts'
import { applyCondition } from '../../aql/bind/conditions.ts'
import { convert } from '../../aql/bind/conversion.ts'
import { paramValues } from '../../aql/bind/params.ts'
import { startOf } from '../../aql/bind/scope.ts'
import { type Field, type Model, modelAlone } from '../../dataset/dataset.ts'
import { assumedType, commonType, familyOf, type Type } from '../../dataset/types.ts'
import { known, Mistake, placedAt } from '../../mistake.ts'
import { call, type Expr } from '../../plan/expression.ts'
import type { Term } from '../../plan/plan.ts'
import type { Environment } from '../../sql/generate/environment.ts'
import { enclosed } from '../../sql/generate/model.ts'
import { termSql } from '../../sql/generate/terms.ts'
import { attributeSql } from '../../sql/generate/viewer.ts'
import { cast, identifier, list, nullOf, type Sql, sql } from '../../sql/tree.ts'
import type { QueryFragment } from '../definitions.ts'
import { AliasedModel, isMeaningful } from './aliased-model.ts'

type ModelFragment = Extract<QueryFragment, { alias: string }>

const STAR: RegExp = /(\bselect|\bdistinct|\ball|[,.])\s*\*|\*\s*(,|from\b)/i
const COMMENTS: RegExp = /--[^\n]*|\/\*.*?\*\//gs

/** Writes out one query model's templates. */
export class QueryModelWriter {
  private readonly model: Model
  private readonly fragments: readonly QueryFragment[]
  private readonly binder: Binder
  private readonly environment: Environment
  private readonly text: string
  private readonly aliased = new Map<string, AliasedModel>()

  constructor(
    model: Model,
    fragments: readonly QueryFragment[],
    binder: Binder,
    environment: Environment,
  ) {
    this.model = model
    this.fragments = fragments
    this.binder = binder
    this.environment = environment
    this.text = fragments
      .map((fragment) => (fragment.kind === 'text' ? fragment.text : ' '))
      .join('')
  }

  write(): Sql {
    const pieces: Sql[] = []
    let filter: { opening: QueryFragment & { kind: 'filter' }; body: QueryFragment[] } | undefined
    for (const fragment of this.fragments) {
      if (fragment.kind === 'filter') filter = { opening: fragment, body: [] }
      else if (!filter) pieces.push(this.piece(fragment))
      else if (fragment.kind !== 'end') filter.body.push(fragment)
      else {
        const { opening, body } = filter
        pieces.push(this.at(opening, () => this.filter(this.param(opening.param), body)))
        filter = undefined
      }
    }
    return list(pieces, '')
  }

  private piece(fragment: QueryFragment): Sql {
    return this.at(fragment, () => {
      switch (fragment.kind) {
        case 'text':
          return { kind: 'authored', text: fragment.text, origin: fragment }
        case 'relation':
          return this.aliasedModel(fragment).relation()
        case 'all':
          return this.aliasedModel(fragment).allDimensions()
        case 'field':
          return this.aliasedModel(fragment).field(this.fieldOf(fragment))
        case 'param':
          return this.values(this.param(fragment.name), this.standsInList(fragment))
        case 'attribute':
          return attributeSql(fragment)
        case 'branch':
        case 'filter':
        case 'end':
          throw new Error(`a ${fragment.kind} tag is out of place`)
      }
    })
  }

  private at(fragment: QueryFragment, write: () => Sql): Sql {
    const written = placedAt(this.binder.dataset.origins?.fragments.get(fragment)?.(), write)
    if (written.kind === 'authored') return written
    return list([{ kind: 'authored', text: '', origin: fragment }, written], '')
  }

  private param(name: string): Field {
    return known(this.model.fields.get(name))
  }

  private fieldOf({ model, name }: QueryFragment & { kind: 'field' }): Field {
    return known(this.binder.dataset.allModels.get(model)?.fields.get(name))
  }

  private aliasedModel(fragment: ModelFragment): AliasedModel {
    const key = `${fragment.model} as ${fragment.alias}`
    const existing = this.aliased.get(key)
    if (existing) return existing
    const { dataset } = this.binder
    const model = known(dataset.allModels.get(fragment.model))
    const { authored } = this.environment.dialect
    // The SQL around it spells the alias bare, unless it is seen in quotes.
    const isQuoted = this.text.includes(`"${fragment.alias}"`)
    const alias = identifier(isQuoted ? fragment.alias : authored.bareName(fragment.alias))
    const binder = this.binder.over(modelAlone(dataset, model))
    const words = new Set(this.text.toLowerCase().match(/\w+/g))
    if (STAR.test(this.text.replace(COMMENTS, ' '))) words.add('*')
    const aliased = new AliasedModel(model, alias, binder, this.environment, words)
    this.aliased.set(key, aliased)
    return aliased
  }

  private standsInList(fragment: QueryFragment): boolean {
    const before = this.fragments[this.fragments.indexOf(fragment) - 1]
    const text = before?.kind === 'text' ? before.text.trimEnd() : ''
    return /[([,]$/.test(text) || /[([,]$/.test(text.replace(COMMENTS, '').trimEnd())
  }

  /** `{{ param }}`: its values with commas between, or NULL. */
  private values(param: Field, takesSeveral: boolean): Sql {
    const values = paramValues(this.binder, param, this.binder.params.get(param)).map((value) =>
      value.kind === 'period' ? startOf(value) : value,
    )
    if (values.length > 1 && !takesSeveral) {
      const message = `the param "${param.id}" is given ${values.length} values, but its model's SQL has room for one`
      throw new Mistake(undefined, 'bad-param', message)
    }
    const type = assumedType(param.type)
    if (values.length === 0) return this.environment.dialect.authored.unset(type)
    // A day given for a datetime begins in the query's zone, not in the session's.
    const isTime = familyOf(type) === 'time'
    return list(values.map((expr) => this.constant(isTime ? convert(expr, type) : expr)))
  }

  /** The body is written out even while the param is not set, so that a push checks it. */
  private filter(param: Field, body: readonly QueryFragment[]): Sql {
    const setting = this.binder.params.get(param)
    const written = enclosed(body.map((fragment) => this.piece(fragment)))
    const type = assumedType(param.type)
    // A lone field brings its own type, which matters where a date meets a datetime.
    const [only, more] = body.filter(isMeaningful)
    if (!more && only?.kind === 'field') {
      const aliased = this.aliasedModel(only)
      const subject = aliased.bound(this.fieldOf(only))
      if (commonType(subject.type, type)) {
        if (!setting) return sql`(true or ${written} is null)`
        return aliased.write(applyCondition(this.binder, subject, setting, 'periods'))
      }
    }
    // The cast lets text be tested against a uuid or an enum.
    const subject = type === 'text' ? cast(written, type) : written
    if (!setting) return sql`(true or ${nullOf(type)} = ${subject})`
    const testedAs = (returns: Type): Sql => {
      const opaque = call({ name: 'filtered', returns, sql: () => subject })
      return this.constant(applyCondition(this.binder, opaque, setting, 'periods'))
    }
    if (familyOf(type) !== 'time' || this.environment.calendar.timezone === 'UTC') {
      return testedAs(type)
    }
    // The zone shifts a datetime and not a date, and only the warehouse knows which this is.
    const isDate = this.environment.dialect.authored.isDate(subject)
    return sql`(${isDate} and ${testedAs('date')} or not ${isDate} and ${testedAs('timestamptz')})`
  }

  private constant(expr: Expr): Sql {
    return termSql(constantTerm(expr), {}, this.environment)
  }
}

function constantTerm(expr: Expr): Term {
  if (expr.kind === 'literal') return expr
  if (expr.kind !== 'call') throw new Error(`a ${expr.kind} is no constant`)
  return { kind: 'call', type: expr.type, fn: expr.fn, args: expr.args.map(constantTerm) }
}
