const { existsSync } = require('node:fs')
const { join } = require('node:path')
const { workspace } = require('vscode')
const { LanguageClient } = require('vscode-languageclient/node')

/** @type {LanguageClient | undefined} */
let client

/** @returns {string} */
function ledgeCommand() {
  const folders = workspace.workspaceFolders ?? []
  const installed = folders.map(({ uri }) => join(uri.fsPath, 'node_modules', '.bin', 'ledge'))
  return workspace.getConfiguration('ledge').get('path') || installed.find(existsSync) || 'ledge'
}

/** @returns {Promise<void>} */
exports.activate = () => {
  const server = { command: ledgeCommand(), args: ['lsp', '--stdio'] }
  const documentSelector = [
    { scheme: 'file', language: 'aml' },
    { scheme: 'untitled', language: 'aml' },
    { scheme: 'file', pattern: '**/ledge.json' },
  ]
  client = new LanguageClient('ledge', 'Ledge', server, { documentSelector })
  return client.start()
}

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop()
