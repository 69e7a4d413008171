import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import pg from 'pg'
import { EXAMPLE_FOLDER, EXAMPLE_PROJECT } from '../checkout.ts'
import { shownPath } from '../command.ts'
import { Failure, messageOf } from '../failure.ts'
import { shortHash } from '../files.ts'
import { withProgress } from '../terminal/progress.ts'

export const EXAMPLE_DATA: string = join(EXAMPLE_FOLDER, 'data.sql')

/**
 * Runs the example's SQL in the embedded Postgres, unless this same text has run there. Gives the
 * mark that tells so, which is written in the transaction that writes the data.
 */
export async function loadExampleData(embeddedUrl: string): Promise<string> {
  const sql = new TextDecoder().decode(await readFile(EXAMPLE_DATA))
  const mark = `Example data ${shortHash(sql)}`
  const client = new pg.Client({ connectionString: embeddedUrl, ssl: false }).on('error', () => {})
  await client.connect()
  try {
    const { rows } = await client.query(
      `SELECT obj_description(to_regnamespace($1), 'pg_namespace') AS mark`,
      [EXAMPLE_PROJECT],
    )
    if (rows[0].mark === mark) return mark
    await withProgress("Loading the example's data", () =>
      client.query(`${sql}\n; COMMENT ON SCHEMA ${EXAMPLE_PROJECT} IS '${mark}'`),
    )
    return mark
  } catch (error) {
    throw new Failure(`${shownPath(EXAMPLE_DATA)} could not be loaded: ${messageOf(error)}`)
  } finally {
    await client.end()
  }
}
