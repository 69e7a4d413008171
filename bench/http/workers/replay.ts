// What any Worker must do to give Ledge's answer: read the body, log a line, and send the same
// headers and bytes. It is told those beforehand, and checks nothing.
let answer: { line: string; body: string; headers: Record<string, string> }

export default {
  async fetch(request: Request): Promise<Response> {
    const text = await request.text()
    if (request.url.endsWith('/learn')) answer = JSON.parse(text)
    console.log(answer.line)
    return new Response(answer.body, { headers: answer.headers })
  },
}
