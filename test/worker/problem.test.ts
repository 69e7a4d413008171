import { expect, onTestFinished, test, vi } from 'vitest'
import { WarehouseError } from '../../warehouse/warehouse.ts'
import { problemOf, problemResponse } from '../../worker/problem.ts'

test.each([
  ['too-large', 413],
  ['timeout', 504],
  ['unreachable', 502],
] as const)('a warehouse fault %s is %i', (fault, status) => {
  expect(problemResponse(problemOf(new WarehouseError(fault, 'why'))).status).toBe(status)
})

test("a bug's place is logged, and its text is shown nowhere", async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => log.mockRestore())
  const bug = new Error('hunter2')
  const response = problemResponse(problemOf(bug))
  expect(response.status).toBe(500)
  expect(await response.text()).not.toContain('hunter2')
  expect(log.mock.calls).toEqual([[expect.stringMatching(/^Error\n +at .*problem\.test\.ts/)]])
})
