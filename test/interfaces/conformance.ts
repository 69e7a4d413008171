import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expect } from 'vitest'

/** The document leaves answers open to new keys. Here, a key that it lacks is a fault. */
function closed(document: object): object {
  return JSON.parse(JSON.stringify(document), (_key, value) =>
    value?.type === 'object' && value.properties
      ? { additionalProperties: false, ...value }
      : value,
  )
}

/** Holds real requests and answers to an OpenAPI document, and notes which operations succeeded. */
export function conformanceTo(document) {
  const ajv = addFormats(new Ajv2020({ strict: false })).addSchema(closed(document), 'api')
  const succeeded = new Set<string>()

  function expectToFit(value: unknown, ...steps: string[]) {
    const pointer = steps.map((step) => encodeURIComponent(step.replaceAll('/', '~1'))).join('/')
    const validate = ajv.getSchema(`api#/${pointer}/schema`)
    expect(validate, `no schema at ${steps}`).toBeDefined()
    expect(validate(value) || validate.errors, `${steps}: ${JSON.stringify(value)}`).toBe(true)
  }

  function check(method: string, url: string, sent: unknown, { status, headers, json }) {
    const { pathname, searchParams } = new URL(url, 'http://ledge.invalid')
    const path = Object.keys(document.paths).find((template) =>
      new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}$`).test(pathname),
    )
    const place = ['paths', path, method.toLowerCase()]
    const operation = document.paths[path][method.toLowerCase()]
    const listed = operation.responses[status]
    expect(listed, `${method} ${path} lists no ${status}`).toBeDefined()
    const steps = listed.$ref?.split('/').slice(1) ?? [...place, 'responses', `${status}`]
    const response = steps.reduce((part, step) => part[step], document)

    const type = headers.get('content-type')?.split(';')[0]
    const types = Object.keys(response.content ?? {})
    expect(types.length > 0 ? types : [undefined], `${steps}`).toContain(type)
    if (json !== undefined) expectToFit(json, ...steps, 'content', type)
    for (const [name, { required }] of Object.entries<{ required }>(response.headers ?? {})) {
      if (required) expect(headers.has(name), name).toBe(true)
    }
    if (status >= 300) return
    succeeded.add(operation.operationId)
    const names = operation.parameters.map(({ name }) => name)
    expect(names).toEqual(expect.arrayContaining([...searchParams.keys()]))
    if (typeof sent === 'object') {
      expectToFit(sent, ...place, 'requestBody', 'content', 'application/json')
    }
  }

  return { check, succeeded }
}
