import { assertFormat } from './format.ts'

/**
 * Step n takes the tables from format n to n + 1. A step that has been released never changes:
 * add another. docs/storage.md describes the columns.
 */
const STEPS: readonly string[] = [
  `CREATE TABLE format (number INTEGER NOT NULL);
  INSERT INTO format VALUES (0);
  CREATE TABLE project (
    name TEXT NOT NULL,
    production TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    last_object INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    published INTEGER NOT NULL
  );
  CREATE TABLE objects (
    id INTEGER PRIMARY KEY,
    oid TEXT NOT NULL UNIQUE,
    type TEXT NOT NULL,
    size INTEGER NOT NULL,
    base INTEGER,
    depth INTEGER NOT NULL
  );
  CREATE TABLE chunks (
    object INTEGER NOT NULL,
    position INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (object, position)
  );
  CREATE TABLE refs (
    name TEXT PRIMARY KEY,
    oid TEXT NOT NULL,
    peeled TEXT,
    deployment INTEGER
  ) WITHOUT ROWID;
  CREATE TABLE deployments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    ref TEXT NOT NULL,
    cause TEXT NOT NULL,
    commit_oid TEXT NOT NULL,
    version TEXT NOT NULL,
    message TEXT NOT NULL,
    author_name TEXT NOT NULL,
    author_email TEXT NOT NULL,
    authored_at INTEGER NOT NULL,
    deployed_at INTEGER NOT NULL,
    previous INTEGER,
    ended_at INTEGER
  );
  CREATE INDEX deployments_by_commit ON deployments (commit_oid);
  CREATE TABLE versions (
    id TEXT PRIMARY KEY,
    commit_oid TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER,
    persists INTEGER NOT NULL
  ) WITHOUT ROWID;
  CREATE INDEX versions_by_expiry ON versions (expires_at) WHERE expires_at IS NOT NULL;
  CREATE TABLE parts (
    version TEXT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (version, hash)
  ) WITHOUT ROWID;
  CREATE INDEX parts_by_hash ON parts (hash);
  CREATE TABLE holds (
    ref TEXT NOT NULL,
    version TEXT NOT NULL,
    deployment INTEGER NOT NULL,
    PRIMARY KEY (ref, version)
  ) WITHOUT ROWID;
  CREATE INDEX holds_by_version ON holds (version);`,
]

/** Asking about a project that does not exist must store nothing, so tables come with a push. */
export function hasTables(storage: DurableObjectStorage): boolean {
  const query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'format'"
  return storage.sql.exec(query).toArray().length > 0
}

/** Creates the tables, or brings them up to this release's format. */
export function prepareTables(storage: DurableObjectStorage): void {
  const { sql } = storage
  const format = hasTables(storage)
    ? sql.exec<{ number: number }>('SELECT number FROM format').one().number
    : 0
  assertFormat('The project', format, STEPS.length)
  if (format === STEPS.length) return
  storage.transactionSync(() => {
    for (const step of STEPS.slice(format)) sql.exec(step)
    sql.exec('UPDATE format SET number = ?', STEPS.length)
  })
}

/** Call before any use of the tables. Creates none. */
export function upgradeTables(storage: DurableObjectStorage): void {
  if (hasTables(storage)) prepareTables(storage)
}
