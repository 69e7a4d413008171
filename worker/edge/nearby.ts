// The Cache API. Its caches are named, since the default one is shared with what the zone serves to
// the public. It is not there on every kind of domain, so its faults count as misses.

export async function readNearby<T>(
  name: string,
  address: string,
  read: (response: Response) => Promise<T>,
): Promise<T | undefined> {
  try {
    const response = await (await caches.open(name)).match(address)
    return response && (await read(response))
  } catch {
    return undefined
  }
}

export async function keepNearby(name: string, address: string, response: Response): Promise<void> {
  try {
    await (await caches.open(name)).put(address, response)
  } catch {
    // Its source still has it.
  }
}

export async function dropNearby(name: string, address: string): Promise<void> {
  try {
    await (await caches.open(name)).delete(address)
  } catch {
    // It expires in its time.
  }
}
