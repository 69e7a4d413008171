// Pieces of the PL/pgSQL blocks that build. A block takes no parameters, so values are written in.
import type { RelationName } from '../../builder.ts'
import { markFor } from '../../ownership.ts'

/** Postgres cuts a longer name short, and two names could then be one. */
const LONGEST_NAME_BYTES: number = 63

export const READ_ANSWER: string = `SELECT current_setting('ledge.answer', true)`

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}

export function qualified({ schema, name }: RelationName): string {
  return `${identifier(schema)}.${identifier(name)}`
}

/** It reads the same whatever `standard_conforming_strings` is. */
export function literal(text: string): string {
  return `E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`
}

export function nameProblem({ schema, name }: RelationName): string | undefined {
  const unfit = [schema, name].find(
    (part) =>
      part === '' ||
      part.includes('\0') ||
      new TextEncoder().encode(part).length > LONGEST_NAME_BYTES,
  )
  if (unfit === undefined) return undefined
  return `${JSON.stringify(unfit)} cannot be a name in Postgres, which takes 1 to ${LONGEST_NAME_BYTES} bytes and no NUL`
}

export function block(body: string): string {
  return `DO ${literal(body)}`
}

/** A block returns nothing, so it leaves its answer in a setting for `READ_ANSWER`. */
export function answer(expression: string): string {
  return `PERFORM set_config('ledge.answer', ${expression}, true);`
}

/** As a string, the statement cannot end the block or meet its variables. */
export function execute(statement: string): string {
  return `EXECUTE ${literal(statement)};`
}

export function fail(message: string): string {
  return `RAISE USING MESSAGE = ${literal(message)};`
}

/** NULL if there is none. Unlike `to_regclass`, it needs no privilege on the schema. */
export function oidOf({ schema, name }: RelationName): string {
  return `(SELECT c.oid FROM pg_catalog.pg_class c
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = ${literal(schema)} AND c.relname = ${literal(name)})`
}

/** A condition, never NULL. `kinds` are letters of `pg_class.relkind`. */
export function isMarked(relation: RelationName, kinds: string, mark: string): string {
  return `EXISTS (SELECT FROM pg_catalog.pg_class
    WHERE oid = ${oidOf(relation)} AND strpos('${kinds}', relkind::text) > 0
      AND split_part(obj_description(oid, 'pg_class'), chr(10), 1) = ${literal(mark)})`
}

export function isOwnTable(table: RelationName, owner: string): string {
  return isMarked(table, 'rp', markFor(owner))
}

/** FNV-1a, cut to 63 bits so that it is a positive `bigint`. */
export function keyOf(...parts: readonly string[]): bigint {
  let hash = 0xcbf29ce484222325n
  for (const byte of new TextEncoder().encode(JSON.stringify(['ledge', ...parts]))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n)
  }
  return BigInt.asUintN(63, hash)
}

/** Makes those who change one relation take turns. Its readers are not held up. */
export function takeTurn({ schema, name }: RelationName): string {
  return `PERFORM pg_advisory_xact_lock(${keyOf('relation', schema, name)});`
}

/** `IF NOT EXISTS` would ask for the privilege to create it even where it exists. */
export function ensureSchema(schema: string): string {
  const isMissing = `NOT EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = ${literal(schema)})`
  return `IF ${isMissing} THEN
    BEGIN
      ${execute(`CREATE SCHEMA ${identifier(schema)}`)}
    EXCEPTION WHEN duplicate_schema OR unique_violation THEN NULL;
    END;
  END IF;`
}
