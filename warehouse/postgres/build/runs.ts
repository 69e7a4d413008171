// A run holds an advisory lock while it works, and writes its outcome in the same transaction.
import type { BuildJob, RelationName } from '../../builder.ts'
import { STORED_FORMAT } from '../../ownership.ts'
import { fillTarget } from './fill.ts'
import {
  answer,
  block,
  ensureSchema,
  execute,
  fail,
  isMarked,
  keyOf,
  literal,
  oidOf,
  qualified,
  takeTurn,
} from './sql.ts'

/** The notice that a run sends once `followBlock` can see it. */
export const BEGUN: string = 'ledge: the run has begun'

const RUNS_MARK: string = `Made by Ledge (format ${STORED_FORMAT}) to record its runs`

/** Postgres quotes a value in an error, however long it is. */
const LONGEST_ERROR: number = 65_536

const RECORDS_KEPT_FOR: string = '30 days'

function runsTable({ target }: BuildJob): RelationName {
  return { schema: target.schema, name: '_ledge_runs' }
}

function lockKey({ owner, run }: BuildJob): bigint {
  return keyOf('run', owner, run)
}

/** A `BuildProgress` as JSON, or NULL. */
function recordedOutcome(job: BuildJob): string {
  return `(SELECT outcome::text FROM ${qualified(runsTable(job))}
    WHERE owner = ${literal(job.owner)} AND run = ${literal(job.run)})`
}

/** Committed before the run, which would otherwise hold up all others in a new schema. */
export function prepareBlock(job: BuildJob): string {
  const runs = runsTable(job)
  const table = qualified(runs)
  return block(`BEGIN
    ${takeTurn(runs)}
    ${ensureSchema(runs.schema)}
    IF ${oidOf(runs)} IS NULL THEN
      CREATE TABLE ${table} (
        owner text,
        run text,
        outcome jsonb NOT NULL,
        ended_at timestamptz NOT NULL,
        PRIMARY KEY (owner, run)
      );
      COMMENT ON TABLE ${table} IS ${literal(RUNS_MARK)};
    ELSIF NOT ${isMarked(runs, 'r', RUNS_MARK)} THEN
      ${fail(`${table} was not made by this release of Ledge, which needs the name for its record of runs`)}
    END IF;
    DELETE FROM ${table} WHERE ended_at < now() - interval '${RECORDS_KEPT_FOR}';
  END`)
}

/**
 * Answers with the outcome. After `BEGUN` it sends nothing, since a write to a client that has
 * gone would end it; nor does Postgres look whether the client is still there.
 */
export function runBlock(job: BuildJob): string {
  const table = qualified(job.target)
  return block(`DECLARE
    ending text;
    total bigint;
  BEGIN
    SET LOCAL client_min_messages = error;
    SET LOCAL client_connection_check_interval = 0;
    -- If this fails, another start of the same run holds the lock, which shows just as well.
    PERFORM pg_try_advisory_xact_lock(${lockKey(job)});
    RAISE INFO '${BEGUN}';
    PERFORM pg_advisory_xact_lock(${lockKey(job)});
    ending := ${recordedOutcome(job)};
    IF ending IS NULL THEN
      BEGIN
        ${takeTurn(job.target)}
        ${fillTarget(job)}
        SET CONSTRAINTS ALL IMMEDIATE;
        ${execute(`ANALYZE ${table}`)}
        EXECUTE ${literal(`SELECT count(*) FROM ${table}`)} INTO total;
        ending := json_build_object('state', 'done', 'rows', total);
      EXCEPTION WHEN OTHERS OR query_canceled OR assert_failure THEN
        ending := json_build_object('state', 'failed', 'message', left(SQLERRM, ${LONGEST_ERROR}));
      END;
      INSERT INTO ${qualified(runsTable(job))}
      VALUES (${literal(job.owner)}, ${literal(job.run)}, ending::jsonb, clock_timestamp());
    END IF;
    ${answer('ending')}
  END`)
}

/** The lock is looked at first: by the time that a run lets go of it, its record can be seen. */
export function followBlock(job: BuildJob): string {
  const key = lockKey(job)
  return block(`DECLARE
    is_running boolean := EXISTS (
      SELECT FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_database d ON d.oid = l.database
      WHERE locktype = 'advisory' AND datname = current_database()
        AND classid = '${key >> 32n}' AND objid = '${BigInt.asUintN(32, key)}' AND objsubid = 1);
    ending text;
  BEGIN
    IF ${isMarked(runsTable(job), 'r', RUNS_MARK)} THEN
      BEGIN
        ending := ${recordedOutcome(job)};
      EXCEPTION WHEN insufficient_privilege THEN
        -- A role that cannot read the record cannot have started the run.
        NULL;
      END;
    END IF;
    ${answer(`coalesce(ending,
      json_build_object('state', CASE WHEN is_running THEN 'running' ELSE 'lost' END)::text)`)}
  END`)
}
