import { expect, test } from 'vitest'
import { refusal } from '../../compiler/sql/postgres.ts'
import { printSql } from '../../compiler/sql/printer.ts'
import { keyword, sql } from '../../compiler/sql/tree.ts'
import { problemOf } from '../../worker/problem.ts'
import { createDatabase } from '../support/database.ts'

const db = await createDatabase()

test('a statement that stops itself is a 413 in our words', async () => {
  const stopped = printSql(sql`select ${refusal('too many; ask for fewer', keyword('1'))}`)
  const problem = await db.warehouse.query(stopped.sql, []).catch(problemOf)
  expect(problem).toMatchObject({ status: 413, message: 'too many; ask for fewer' })
})
