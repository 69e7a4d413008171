// Asks the warehouse to plan SQL, and traces what it refuses back to the line that wrote it.
import type { StoredModel } from '../../dataset/stored.ts'
import type { Diagnostic } from '../../diagnostic.ts'
import { known } from '../../mistake.ts'
import type { DialectName, SchemaAnswer, SchemaColumn, SchemaReader } from '../../schema.ts'
import { errorAt, type Span } from '../../source/span.ts'
import type { PrintedSql } from '../../sql/printer.ts'
import type { Drafts } from './drafts.ts'

export interface Probe {
  readonly target: PrintedSql | { readonly table: string }
  /** The place to blame where the warehouse names none. */
  readonly span: Span
  /** Hints for the mistakes that the probe is shaped to catch, by a part of their message. */
  readonly hints?: Readonly<Record<string, string>>
}

/** One connection's warehouse, for the length of a compile. */
export class Prober {
  /** As a dataset stores it: absent for Postgres. */
  readonly dialect: DialectName | undefined
  private readonly readings = new Map<string, string>()
  private readonly schemas: SchemaReader
  private readonly connection: string
  private readonly drafts: Drafts
  private readonly diagnostics: Diagnostic[]

  constructor(
    schemas: SchemaReader,
    connection: string,
    dialect: DialectName | undefined,
    drafts: Drafts,
    diagnostics: Diagnostic[],
  ) {
    this.dialect = dialect === 'postgres' ? undefined : dialect
    this.schemas = schemas
    this.connection = connection
    this.drafts = drafts
    this.diagnostics = diagnostics
  }

  /** The columns of each probe that the warehouse accepts. The others are reported. */
  async run<K>(probes: ReadonlyMap<K, Probe>): Promise<Map<K, readonly SchemaColumn[]>> {
    const columns = new Map<K, readonly SchemaColumn[]>()
    if (probes.size === 0) return columns
    const answers = await this.schemas.describe(
      this.connection,
      [...probes.values()].map(({ target }) =>
        'table' in target
          ? { kind: 'table', name: target.table }
          : { kind: 'query', sql: target.sql },
      ),
    )
    for (const [index, [key, probe]] of [...probes].entries()) {
      const answer = known(answers[index])
      if (answer.found) columns.set(key, answer.columns)
      else this.diagnostics.push(this.refusal(probe, answer))
      if (answer.found && answer.readAs && 'table' in probe.target) {
        this.readings.set(probe.target.table, answer.readAs)
      }
    }
    return columns
  }

  /** With what the warehouse has said of how to read its table. */
  withReading(model: StoredModel): StoredModel {
    const { source } = model
    if (source.kind !== 'table') return model
    const readAs = this.readings.get(source.table)
    return readAs ? { ...model, source: { ...source, readAs } } : model
  }

  private refusal(probe: Probe, answer: SchemaAnswer & { found: false }): Diagnostic {
    const { target, span, hints = {} } = probe
    if ('table' in target) return errorAt(span, 'unknown-table', answer.message, answer.hint)
    const ownHint = Object.entries(hints).find(([words]) => answer.message.includes(words))?.[1]
    const { offset = -1 } = answer
    const mark = target.marks.findLast(
      (it) => it.offset <= offset && this.drafts.fragments.has(it.origin),
    )
    const place =
      mark && !ownHint ? known(this.drafts.fragments.get(mark.origin))(offset - mark.offset) : span
    return errorAt(
      place,
      'bad-sql',
      withoutOurNames(answer.message),
      ownHint ?? (answer.hint && inOurWords(answer.hint)),
    )
  }
}

function inOurWords(hint: string): string {
  const namesOurAlias = hint.includes('"ledge_source"')
  return namesOurAlias ? 'write a column as {{ #SOURCE.column }}' : withoutOurNames(hint)
}

/** The aliases that we wrap around a model's SQL mean nothing to its author. */
function withoutOurNames(message: string): string {
  return message.replace(/\bledge_source\.|\bt\d+\.(c\d+_)?/g, '')
}
