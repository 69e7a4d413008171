import type { Answer, Statement } from '../../client/api.ts'
import { LedgeError } from '../../client/error.ts'
import { counted } from '../../compiler/wording.ts'
import { readOneArgument } from '../command.ts'
import { Failure } from '../failure.ts'
import { tableOfAnswer } from '../query/answer-table.ts'
import { BODY_FLAGS } from '../query/flags.ts'
import { placed, readRequest } from '../query/request.ts'
import { DEPLOYMENT_FLAGS, DEPLOYMENT_HELP, openRemote } from '../remote/deployment.ts'
import { note, print, printExactly } from '../terminal/output.ts'
import { IF_SLOW_MS, withProgress } from '../terminal/progress.ts'
import { renderTable } from '../terminal/table.ts'
import { harmless, harmlessJson, harmlessLines } from '../terminal/text.ts'

const HELP: string = `Usage: ledge query [JSON | file | -] [flags]

Runs a query and prints a table. The query is a JSON body, given as it is, in a file or on stdin;
or a *.malloy or *.aql file; or flags. Flags add to a body.

  ledge query --dataset shop -d orders.ordered_at:year -m revenue -w 'orders.channel = app'

  --dataset NAME          An AML dataset or a Malloy source
  --dimension, -d FIELDS  FIELD or FIELD:GRAIN, with commas between them; or NAME=EXPRESSION
  --measure, -m FIELDS    Fields, with commas between them; or NAME=EXPRESSION
  --where, -w CONDITION   FIELD OP VALUE, such as 'total >= 5' or 'country in Chile,Peru'
  --filter, -f TEXT       An expression in the dataset's language, or a filter as JSON
  --order, -o COLUMNS     COLUMN or COLUMN:desc, with commas between them
  --limit N               Default: 10000
  --offset N              Rows to skip
  --param NAME=VALUE      Repeat the name, or give JSON, for a list
  --attribute NAME=VALUE  For an admin: answer as for a token with this attribute
  --timezone ZONE         Default: the project's
  --view NAME             Run a named view of a Malloy source
  --aql TEXT              Run AQL on the dataset
  --malloy TEXT           Run Malloy
  --model FILE            The Malloy file, where sources in several files share a name
  --csv                   Print CSV in place of a table
  --sql                   Print the SQL, and run nothing
  --fresh                 Ask the warehouse even if an answer is cached

${DEPLOYMENT_HELP}`

const FLAGS = {
  ...BODY_FLAGS,
  csv: { type: 'boolean' },
  sql: { type: 'boolean' },
  fresh: { type: 'boolean' },
  ...DEPLOYMENT_FLAGS,
} as const

export async function run(args: readonly string[]): Promise<number> {
  const { flags, argument } = readOneArgument(args, FLAGS, 'query')
  if (flags.help) return print(HELP).then(() => 0)
  if (flags.sql && flags.fresh)
    throw new Failure('--sql runs nothing, so it cannot go with --fresh')
  if (flags.csv && (flags.sql || flags.json)) {
    throw new Failure(`give --csv or ${flags.sql ? '--sql' : '--json'}, not both`)
  }
  const request = await readRequest(argument, flags)
  const remote = await openRemote(flags)

  const path = flags.sql ? '/sql' : '/query'
  const call = { method: 'POST', path, body: request.text, fresh: flags.fresh } as const
  const waitFor = <T>(ask: () => Promise<T>): Promise<T> =>
    withProgress('Running the query', ask, IF_SLOW_MS).catch((error: unknown) => {
      throw error instanceof LedgeError ? placed(error, request) : error
    })

  if (flags.csv) {
    const { csv, rowCount, truncated } = await waitFor(() => remote.callForCsv(call))
    await printExactly(process.stdout.isTTY ? harmlessLines(csv.replaceAll('\r\n', '\n')) : csv)
    if (truncated) noteTruncation(rowCount)
    return 0
  }
  const { value, text } = await waitFor(() => remote.call<Answer | Statement>(call))
  if (flags.json) await print(harmlessJson(text))
  else await print('sql' in value ? asSql(value) : renderTable(tableOfAnswer(text)))
  if ('sql' in value) return 0
  if (value.truncated) noteTruncation(value.rows.length)
  else if (process.stdout.isTTY && !flags.json) note(counted(value.rows.length, 'row'))
  return 0
}

function noteTruncation(rowCount: number): void {
  note(`Truncated: there are more than these ${counted(rowCount, 'row')}. Raise --limit for more.`)
}

function asSql({ sql, params }: Statement): string {
  // Piped, it is a program's input, and a literal in it must stay as it is.
  const shown = process.stdout.isTTY ? sql.replace(/[^\n\t]+/g, harmless) : sql
  const bound = params.map((value, index) => `-- $${index + 1} = ${JSON.stringify(value)}`)
  return [shown.trimEnd(), ...bound.map(harmless)].join('\n')
}
