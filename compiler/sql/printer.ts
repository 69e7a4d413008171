import { type AttributeReader, NO_VIEWER } from '../dataset/branches.ts'
import type { Type } from '../dataset/types.ts'
import { known, Mistake } from '../mistake.ts'
import type { Dialect, Syntax } from './dialect.ts'
import { POSTGRES } from './postgres/dialect.ts'
import type { Aliased, Join, OrderTerm, Select, Sql } from './tree.ts'

/** Some functions repeat an argument, so nesting them can make the text grow exponentially. */
const LONGEST_SQL = 4_000_000
/** Postgres counts them in 16 bits. */
const MOST_PARAMS = 65_535

export interface PrintedSql {
  readonly sql: string
  readonly params: readonly string[]
  /** Where each stretch of a model's own SQL begins in `sql`. */
  readonly marks: readonly { readonly origin: object; readonly offset: number }[]
}

/** `inline` writes values into the text, for a statement that cannot take parameters. */
export function printSql(
  tree: Sql,
  values: 'bound' | 'inline' = 'bound',
  read: AttributeReader = NO_VIEWER,
  dialect: Dialect = POSTGRES,
): PrintedSql {
  const printer = new Printer(values === 'inline', read, dialect)
  printer.print(tree)
  if (printer.params.length > MOST_PARAMS) {
    throw new Mistake(undefined, 'limit', `the SQL has more than ${MOST_PARAMS} values`)
  }
  return { sql: printer.text, params: printer.params, marks: printer.marks }
}

class Printer {
  text: string = ''
  readonly params: string[] = []
  readonly marks: { origin: object; offset: number }[] = []
  private readonly inline: boolean
  private readonly positions = new Map<string, number>()
  private newline = '\n'
  private readonly places = new Map<object, number>()
  private read: AttributeReader
  private readonly dialect: Dialect
  private readonly syntax: Syntax

  constructor(inline: boolean, read: AttributeReader, dialect: Dialect) {
    this.dialect = dialect
    this.syntax = dialect.syntax
    this.read = read
    this.inline = inline
  }

  print(node: Sql): void {
    switch (node.kind) {
      case 'template':
        this.text += node.strings[0]
        for (let index = 0; index < node.parts.length; index++) {
          this.nested(known(node.parts[index]))
          this.text += node.strings[index + 1]
        }
        return
      case 'list':
        this.each('', node.parts, node.separator, (part) => this.nested(part))
        return
      case 'authored':
        this.marks.push({ origin: node.origin, offset: this.text.length })
        this.text += node.text
        return
      case 'identifier':
        this.text += this.syntax.quoteIdentifier(node.name)
        return
      case 'value':
        this.text += this.syntax.value(node.text, node.type, (it) =>
          this.placeholder(it, node.type),
        )
        return
      case 'untyped':
        // A parameter has one type, so two places never share one.
        if (!this.places.has(node.place)) this.places.set(node.place, this.places.size)
        this.text += this.placeholder(node.text, known(this.places.get(node.place)))
        return
      case 'late':
        this.nested(node.write(this.read))
        return
      case 'unreached': {
        const { read } = this
        this.read = NO_VIEWER
        this.nested(node.sql)
        this.read = read
        return
      }
      case 'cast':
        this.nested(this.syntax.cast(node.operand, node.type))
        return
      case 'spelled':
        this.nested(node.write(this.dialect))
        return
      case 'native':
        this.nested(node.sql)
        return
      case 'operand':
        if (this.text.length > LONGEST_SQL) {
          throw new Mistake(undefined, 'too-complex', `the SQL passes ${LONGEST_SQL} characters`)
        }
        this.nested(node.sql)
        return
      case 'select':
        this.select(node)
        return
      case 'union': {
        const separator = `${this.newline}union all${this.newline}`
        this.each('', node.selects, separator, (select) => this.select(select))
        return
      }
    }
  }

  /** Prints a query in parentheses, and anything else as it is. */
  private nested(node: Sql): void {
    if (node.kind !== 'select' && node.kind !== 'union') {
      this.print(node)
      return
    }
    const { newline } = this
    this.newline += '  '
    this.text += `(${this.newline}`
    this.print(node)
    this.newline = newline
    this.text += `${newline})`
  }

  /** Equal values share a parameter, so that Postgres sees two copies of an expression as one. */
  private placeholder(text: string, type: Type | number): string {
    if (this.inline) return this.syntax.quoteText(text)
    const key = `${type}:${text}`
    const earlier = this.positions.get(key)
    if (earlier === undefined && !this.syntax.canBind(text, this.params.length)) {
      return this.syntax.quoteText(text)
    }
    const position = earlier ?? this.params.push(text)
    this.positions.set(key, position)
    return this.syntax.placeholder(position)
  }

  private select(select: Select): void {
    const { newline } = this
    const condition = (part: Sql): void => this.nested(part)
    if (select.with?.length) {
      this.each('with ', select.with, `,${newline}`, (table) => this.commonTable(table))
      this.text += newline
    }
    this.text += select.distinct ? 'select distinct ' : 'select '
    if (select.columns.length === 0) this.text += '1'
    this.each('', select.columns, ', ', (column) => this.aliased(column))
    if (select.from) {
      this.text += `${newline}from `
      this.aliased(select.from)
    }
    const where = (select.joins ?? []).flatMap((join) => this.join(join))
    this.each(`${newline}where `, where.concat(select.where ?? []), ' and ', condition)
    for (let column = 1; column <= (select.groupBy ?? 0); column++) {
      this.text += column === 1 ? `${newline}group by 1` : `, ${column}`
    }
    this.each(`${newline}having `, select.having, ' and ', condition)
    this.each(`${newline}order by `, select.orderBy, ', ', (term) => this.orderTerm(term))
    if (select.limit !== undefined) this.text += `${newline}limit ${select.limit}`
    if (select.offset) this.text += ` offset ${select.offset}`
    else if (select.isFenced) this.text += this.syntax.fence
  }

  /** Gives the conditions that are left for `where`. */
  private join({ type, source, on }: Join): readonly Sql[] {
    const written = type === 'series' ? this.syntax.seriesJoin : type
    this.text += `${this.newline}${written} join `
    this.aliased(source)
    if (written === 'array') return on
    if (on.length === 0) this.text += ' on true'
    this.each(' on ', on, ' and ', (part) => this.nested(part))
    return []
  }

  private commonTable(table: Aliased): void {
    this.alias(known(table.as))
    this.text += ' as '
    this.nested(table.sql)
  }

  private aliased({ sql, as }: Aliased): void {
    this.nested(sql)
    if (as === undefined) return
    this.text += ' as '
    this.alias(as)
  }

  private alias(alias: string | Sql): void {
    if (typeof alias === 'string') this.text += alias
    else this.print(alias)
  }

  private orderTerm({ column, descending, nullsFirst }: OrderTerm): void {
    const direction = descending ? 'desc' : 'asc'
    this.text += `${column + 1} ${direction} nulls ${nullsFirst ? 'first' : 'last'}`
  }

  private each<T>(
    opening: string,
    items: readonly T[] | undefined,
    separator: string,
    print: (item: T) => void,
  ): void {
    let before = opening
    for (const item of items ?? []) {
      this.text += before
      print(item)
      before = separator
    }
  }
}
