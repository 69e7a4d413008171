/** A SHA-1 of more bytes than should be held at once. */
export class Sha1 {
  readonly #stream: DigestStream = new crypto.DigestStream('SHA-1')
  readonly #writer: WritableStreamDefaultWriter<Uint8Array> = this.#stream.getWriter()

  add(bytes: Uint8Array): Promise<void> {
    return this.#writer.write(bytes)
  }

  async finish(): Promise<Uint8Array> {
    await this.#writer.close()
    return new Uint8Array(await this.#stream.digest)
  }
}
