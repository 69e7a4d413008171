// ClickHouse's engine behind an imitation of its HTTP interface, on loopback. The SQL, the
// settings, the formats and the reading of parameters are the engine's own. Logins, statuses,
// form limits and `query_id` are imitated, from ClickHouse's documentation.
//
//   gateway.mjs <folder> <user> <password> [port]     prints its port, and ends with its stdin
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { text } from 'node:stream/consumers'

const { Session } = createRequire(import.meta.url)('chdb')
const [folder, user, password, port = '0'] = process.argv.slice(2)

/** The defaults of `http_max_fields` and `http_max_field_value_size`. */
const MOST_FIELDS = 1000
const MOST_FIELD_BYTES = 128 * 1024

const NOT_SETTINGS = ['query', 'database', 'default_format', 'query_id', 'wait_end_of_query']

const STATUSES = { 47: 404, 60: 404, 62: 400, 81: 404, 159: 408, 497: 403, 516: 403 }

const runningIds = new Set()

// The engine stops when its last connection closes.
const keeper = new Session(folder)

function exception(code, message, name) {
  return new Error(`Code: ${code}. DB::Exception: ${message}. (${name})`)
}

function quoted(value) {
  return `'${value.replace(/['\\]/g, '\\$&')}'`
}

function checkLogin({ authorization = '' }) {
  const login = Buffer.from(authorization.replace('Basic ', ''), 'base64').toString()
  if (login === `${user}:${password}`) return
  const message = `${login.split(':')[0]}: Authentication failed: password is incorrect, or there is no user with such name`
  throw exception(516, message, 'AUTHENTICATION_FAILED')
}

/** The URL's fields, and then the body's. A body that is no form is the statement. */
async function fieldsOf(request) {
  const fields = [...new URL(request.url, 'http://gateway').searchParams]
  const body = await text(request)
  const boundary = /^multipart\/form-data; boundary=(.+)/.exec(
    request.headers['content-type'] ?? '',
  )
  if (boundary === null) return [...fields, ['query', body]]
  for (const part of body.split(`--${boundary[1]}`).slice(1, -1)) {
    const [, name, value] = /name="(.*?)"\r\n\r\n(.*)\r\n$/s.exec(part)
    if (Buffer.byteLength(value) > MOST_FIELD_BYTES) throw new Error('Field value too long')
    if (fields.push([name, value]) > MOST_FIELDS) throw new Error('Too many form fields')
  }
  return fields
}

async function run(fields) {
  const {
    database,
    default_format: format = 'TabSeparated',
    query_id: id,
  } = Object.fromEntries(fields)
  const sql = fields.map(([name, value]) => (name === 'query' ? value : '')).join('')
  const settings = fields.filter(([name]) => !NOT_SETTINGS.includes(name))
  if (runningIds.has(id)) {
    throw exception(
      216,
      `Query with id = ${id} is already running`,
      'QUERY_WITH_SAME_ID_IS_ALREADY_RUNNING',
    )
  }
  if (id !== undefined) runningIds.add(id)
  // One for each request, since `readonly` cannot be undone.
  const session = new Session(folder)
  try {
    if (database !== undefined) session.query(`USE \`${database}\``)
    if (settings.length > 0) {
      session.query(
        `SET ${settings.map(([name, value]) => `${name} = ${quoted(value)}`).join(', ')}`,
      )
    }
    return (await session.queryAsync(sql, { format })).bytes()
  } finally {
    runningIds.delete(id)
    session.close()
  }
}

const server = createServer(async (request, response) => {
  try {
    checkLogin(request.headers)
    response.end(await run(await fieldsOf(request)))
  } catch ({ message }) {
    const [, code = '1000'] = /Code: (\d+)/.exec(message) ?? []
    response.writeHead(STATUSES[code] ?? 500, { 'X-ClickHouse-Exception-Code': code })
    response.end(`${message} (version ${keeper.query('SELECT version()', 'RawBLOB')})\n`)
  }
})
server.keepAliveTimeout = 0
await once(server.listen(Number(port), '127.0.0.1'), 'listening')
console.log(server.address().port)

// A statement that is running cannot be interrupted in any gentler way.
process.stdin.resume().on('close', () => process.kill(process.pid, 'SIGKILL'))
