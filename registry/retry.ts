/**
 * Every deploy of the Worker restarts its Durable Objects and fails the calls in flight. `call`
 * must be safe to repeat, and must get a new stub each time, since a failed one stays broken.
 */
export async function retryOnRestart<T>(call: () => Promise<T>): Promise<T> {
  try {
    return await call()
  } catch (error) {
    const { retryable, overloaded } = Object(error) as { retryable?: boolean; overloaded?: boolean }
    if (!retryable || overloaded) throw error
    return call()
  }
}
