// A Durable Object's storage as plain data, so that a fixture depends on no runtime's files.

export function dump({ sql, kv }) {
  const schema = sql
    .exec(`SELECT type, name, sql FROM sqlite_master
      WHERE sql NOT NULL AND name NOT GLOB '_*' AND name NOT GLOB 'sqlite_*' ORDER BY rowid`)
    .toArray()
  const statements = schema.map((item) => item.sql)
  for (const { name } of schema.filter(({ type }) => type === 'table')) {
    const { columnNames } = sql.exec(`SELECT * FROM ${name} WHERE 0`)
    const literals = columnNames.map((column) => `quote("${column}")`).join(', ')
    for (const row of sql.exec(`SELECT ${literals} FROM ${name}`).raw()) {
      statements.push(`INSERT INTO ${name} VALUES (${row.join(', ')})`)
    }
  }
  return { statements, values: Object.fromEntries(kv.list()) }
}

export function restore({ sql, kv }, { statements, values }) {
  for (const statement of statements) sql.exec(statement)
  for (const [key, value] of Object.entries(values)) kv.put(key, value)
}
