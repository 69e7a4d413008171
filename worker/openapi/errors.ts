import { header, named, type Operation, type Reply } from './parts.ts'

const RETRY: Reply['headers'] = {
  'Retry-After': header('Seconds to wait, where waiting may help.', { type: 'integer' }),
}

const ERRORS = {
  400: [
    'BadRequest',
    'A mistake in the request or the query, such as `syntax`, `unknown-key`, `bad-value`, `unknown-dataset` or `unsupported`; or `warehouse-refused`.',
  ],
  401: [
    'Unauthorized',
    '`no-token`, `bad-token`, or for a webhook `bad-signature`.',
    { 'WWW-Authenticate': header('The scheme to use.') },
  ],
  403: ['Forbidden', '`forbidden`, `missing-attribute` or `bad-attribute`.'],
  404: ['NotFound', 'Such as `unknown-project`, `unknown-ref`, `unknown-route` or `no-upstream`.'],
  405: [
    'MethodNotAllowed',
    '`unsupported`: the path takes another method.',
    { Allow: header('The methods that it takes.') },
  ],
  413: ['TooLarge', 'A stated limit: `limit`, `too-complex` or `warehouse-too-large`.'],
  429: ['TooManyRequests', '`too-many-requests`.', RETRY],
  500: ['Bug', '`internal`, or `unknown-format` for a version that a later release stored.'],
  502: [
    'BadGateway',
    '`warehouse-failed`, `warehouse-unreachable`, `no-warehouse` or `upstream-unreachable`.',
    RETRY,
  ],
  503: ['Unavailable', '`registry-unavailable`, `keys-unavailable` or `busy`.', RETRY],
  504: ['Timeout', '`warehouse-timeout`.'],
} as const satisfies Record<number, readonly [string, string, Reply['headers']?]>

export type ErrorStatus = keyof typeof ERRORS

export function errorReplies(): Record<string, Reply> {
  const content = { 'application/problem+json': { schema: named('Problem') } }
  return Object.fromEntries(
    Object.values(ERRORS).map(([name, description, headers]) => [
      name,
      { description, headers, content },
    ]),
  )
}

export function errors(...statuses: readonly ErrorStatus[]): Operation['responses'] {
  return Object.fromEntries(
    statuses.map((status) => [status, { $ref: `#/components/responses/${ERRORS[status][0]}` }]),
  )
}

/** Of whatever asks the warehouse. */
export const WAREHOUSE_ERRORS: Operation['responses'] = errors(413, 502, 504)
