import { chosen } from '../../dataset/branches.ts'
import { brokenField, type Dataset, type Field, type Relationship } from '../../dataset/dataset.ts'
import type { StoredAql } from '../../dataset/stored.ts'
import { Mistake } from '../../mistake.ts'
import { aqlField, type Expr, type JoinCondition, modified } from '../../plan/expression.ts'
import type { Condition, Scalar } from '../../query.ts'
import { type Span, wholeSnippet } from '../../source/span.ts'
import type { Calendar } from '../../time/calendar.ts'
import { attributeOf, type Viewer } from '../../viewer.ts'
import { MOST_BOUND_PARTS } from '../limits.ts'
import { parseExpression } from '../parser.ts'
import type { Range, Syntax } from '../syntax.ts'
import { conform } from './conversion.ts'
import { openScope } from './expression.ts'
import { bindJoin } from './joins.ts'
import { bindFamily } from './operators.ts'
import { paramValues } from './params.ts'
import { asExpr, type Definitions, type Scope, type Setting, spanOf, type Value } from './scope.ts'
import { aggregateAsDeclared, bindSqlField } from './sql-fields.ts'

/** Through every definition that one expression uses. */
const DEEPEST_BINDING = 400

interface Memory {
  readonly fields: Map<Field, Value>
  readonly joins: Map<Relationship, JoinCondition>
}

/** What depends on no param and no date is bound once for all the queries on a dataset. */
const LASTING: WeakMap<Dataset, Memory> = new WeakMap()
const PARSED: WeakMap<StoredAql, Syntax> = new WeakMap()
const USES: WeakMap<Field, Set<Field>> = new WeakMap()

/** The fields that a definition names, once it has been bound. */
export function fieldsUsedBy(field: Field): Iterable<Field> {
  return USES.get(field) ?? []
}

/** Gives a dataset's fields and relationships their meaning in one query. */
export class Binder implements Definitions {
  readonly dataset: Dataset
  /** Set before anything is bound. */
  readonly params: Map<Field, Condition>
  /** Absent on a push. */
  readonly viewer: Viewer | undefined
  readonly attributesRead: Set<string>
  /** The request's own text computes something for each row that the warehouse could refuse. */
  requestMayFail: boolean = false
  /** On a push, the branch of a definition that is being checked. */
  assumed: StoredAql | undefined
  private readonly ownCalendar: Calendar
  private readonly lasting: Memory
  private readonly passing: Memory = { fields: new Map(), joins: new Map() }
  private readonly declarations = new Map<Field, { scope: Scope; syntax: Syntax }>()
  private readonly underWay: Field[] = []
  /** Counts uses of what differs between queries. */
  private passingUses = 0
  private depth = 0
  private requestParts = 0

  constructor(
    dataset: Dataset,
    calendar: Calendar,
    params: Map<Field, Condition> = new Map(),
    viewer?: Viewer,
    attributesRead: Set<string> = new Set(),
  ) {
    this.viewer = viewer
    this.attributesRead = attributesRead
    this.dataset = dataset
    this.ownCalendar = calendar
    this.params = params
    this.lasting = LASTING.get(dataset) ?? { fields: new Map(), joins: new Map() }
    LASTING.set(dataset, this.lasting)
  }

  calendar(): Calendar {
    this.passingUses++
    return this.ownCalendar
  }

  attribute(name: string): readonly Scalar[] | undefined {
    this.passingUses++
    this.attributesRead.add(name)
    return this.viewer && attributeOf(this.viewer, name)
  }

  /** For another part of the same statement. */
  over(dataset: Dataset, calendar: Calendar = this.ownCalendar): Binder {
    return new Binder(dataset, calendar, this.params, this.viewer, this.attributesRead)
  }

  /** Gives a field of the query's own its definition. */
  declare(field: Field, scope: Scope, syntax: Syntax): void {
    this.declarations.set(field, { scope, syntax })
  }

  field(field: Field, usedAt: Span | undefined): Value {
    const user = this.underWay.at(-1)
    if (user) USES.set(user, (USES.get(user) ?? new Set<Field>()).add(field))
    return this.remembered(field, this.lasting.fields, this.passing.fields, () => {
      if (this.underWay.includes(field)) {
        const ring = [...this.underWay.slice(this.underWay.indexOf(field)), field]
        const message = `"${field.id}" is defined in terms of itself: ${ring.map(({ id }) => id).join(' → ')}`
        throw new Mistake(usedAt, 'cycle', message)
      }
      this.underWay.push(field)
      try {
        return this.define(field)
      } catch (error) {
        throw error instanceof Mistake ? this.blame(error, field, usedAt) : error
      } finally {
        this.underWay.pop()
      }
    })
  }

  readonly joinCondition = (relationship: Relationship): JoinCondition =>
    this.remembered(relationship, this.lasting.joins, this.passing.joins, () =>
      bindJoin(this, relationship, (aql) => {
        const { scope, syntax } = this.open(aql, 'relationship', undefined)
        return bindFamily(scope, syntax, 'truefalse', 'a relationship')
      }),
    )

  countParts(parts: number): void {
    this.requestParts += parts
    if (this.requestParts <= MOST_BOUND_PARTS) return
    const message = `written out, the query's expressions have more than ${MOST_BOUND_PARTS} parts`
    throw new Mistake(undefined, 'too-complex', message)
  }

  nested(setting: Setting, range: Range, bind: () => Value): Value {
    try {
      if (++this.depth <= DEEPEST_BINDING) return bind()
      const message = `with the definitions it uses, this is more than ${DEEPEST_BINDING} levels deep`
      throw new Mistake(undefined, 'too-complex', message)
    } catch (error) {
      throw error instanceof Mistake && !error.span ? error.movedTo(spanOf(setting, range)) : error
    } finally {
      this.depth--
    }
  }

  private remembered<K, V>(key: K, lasting: Map<K, V>, passing: Map<K, V>, make: () => V): V {
    const settled = lasting.get(key)
    if (settled) return settled
    const usesBefore = this.passingUses
    if (passing.has(key)) this.passingUses++
    const value = passing.get(key) ?? make()
    const memory = this.passingUses === usesBefore ? lasting : passing
    memory.set(key, value)
    return value
  }

  private define(field: Field): Value {
    const { body } = field
    const declaration = this.declarations.get(field)
    if (declaration || field.kind === 'param') this.passingUses++
    if (field.kind === 'param') {
      return { kind: 'list', param: field, items: paramValues(this, field, this.params.get(field)) }
    }
    const isMeasure = field.kind === 'measure'
    if (body.kind === 'sql') {
      return conform(runningIfDeclared(field, bindSqlField(field, body)), field.type, isMeasure)
    }
    const written =
      body.kind === 'aql' ? this.open(this.branchOf(body), field.id, field.model) : declaration
    if (!written) throw brokenField(field)
    const { syntax } = written
    const scope = isMeasure ? written.scope : written.scope.defining('dimension')
    return this.nested(scope, syntax, () => {
      const value = scope.bind(syntax)
      if (isMeasure && value.kind === 'table') return value
      const expr = asExpr(scope, syntax, value)
      if (isMeasure)
        return conform(runningIfDeclared(field, asMetric(field, expr)), field.type, true)
      return aqlField(field, conform(asDimension(field, expr), field.type, false))
    })
  }

  private branchOf(body: StoredAql): StoredAql {
    if (!body.branches) return body
    const { aql } = chosen(body.branches, (name) => this.attribute(name))
    return body.branches.find((it) => it.aql === this.assumed)?.aql ?? aql
  }

  private open(
    aql: StoredAql,
    name: string,
    model: Field['model'],
  ): { scope: Scope; syntax: Syntax } {
    const snippet = this.dataset.origins?.texts.get(aql) ?? wholeSnippet(name, aql.text)
    const syntax = PARSED.get(aql) ?? parseExpression(snippet)
    PARSED.set(aql, syntax)
    const scope = openScope(this, { snippet, trusted: true, names: new Map(aql.names), model })
    return { scope, syntax }
  }

  /** A push points into the definition. A request cannot see that text, so it gets the name. */
  private blame(mistake: Mistake, field: Field, usedAt: Span | undefined): Mistake {
    const { origins } = this.dataset
    if (origins) return mistake.span ? mistake : mistake.movedTo(origins.fields.get(field.id))
    if (this.declarations.has(field)) return mistake
    const { code, message } = mistake
    return new Mistake(usedAt, code, `"${field.id}" cannot be used: ${message}`)
  }
}

function asMetric(field: Field, expr: Expr): Expr {
  if (expr.level !== 'row') return expr
  if (field.aggregation !== 'custom') return aggregateAsDeclared(field, expr)
  const message = `"${field.id}" must aggregate, but its definition has a value for each row`
  throw new Mistake(
    undefined,
    'wrong-level',
    message,
    'wrap it in sum(…) or max(…), or make it a dimension',
  )
}

function runningIfDeclared({ running }: Field, metric: Expr): Expr {
  return running ? modified({ kind: 'running', along: [], fillsMissing: false }, metric) : metric
}

function asDimension(field: Field, expr: Expr): Expr {
  if (expr.level !== 'metric') return expr
  const message = `the dimension "${field.id}" cannot aggregate, or use a metric`
  throw new Mistake(
    undefined,
    'wrong-level',
    message,
    'make it a measure, or fix its grain with dimensionalize(…)',
  )
}
