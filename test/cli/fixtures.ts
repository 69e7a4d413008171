import { readdirSync, readFileSync } from 'node:fs'
import { run } from '../support/process.ts'

export const SALES_TABLE =
  'CREATE TABLE sale (amount int); INSERT INTO sale VALUES (1), (20), (300)'

export function salesModel(measure = 'amount.sum()', connection = 'warehouse'): string {
  return `source: sales is ${connection}.table('public.sale') extend {\n  measure: total is ${measure}\n}\n`
}

/** Runs the printed line that holds `words`, as if it were pasted into a shell in the checkout. */
export function paste(printed: string, words: string) {
  const line = printed.split('\n').find((text) => text.startsWith('  ') && text.includes(words))
  if (line === undefined) throw new Error(`no line holds "${words}":\n${printed}`)
  return run('sh', ['-c', line])
}

/** The living processes of a session, which `startCli` gives each command. Linux only. */
export function processesInSession(leader: number): string[] {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const [, name, state, session] = /\((.*)\) (\S) \d+ \d+ (\d+)/s.exec(
        readFileSync(`/proc/${pid}/stat`, 'utf8'),
      )
      return Number(session) === leader && state !== 'Z' ? [name] : []
    } catch {
      return []
    }
  })
}
