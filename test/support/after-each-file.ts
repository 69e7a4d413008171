import { afterAll, vi } from 'vitest'

// Test files share a process, so none may leave a spy, a stub or a fake clock to the next.
afterAll(() => {
  vi.restoreAllMocks()
  vi.unstubAllGlobals()
  vi.useRealTimers()
})
