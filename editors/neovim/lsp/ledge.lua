-- The project's own copy comes first, so that its compiler is the one that the project deploys with.
local function ledge_command()
  for folder in vim.fs.parents(vim.fs.joinpath(vim.fn.getcwd(), 'any')) do
    local installed = vim.fs.joinpath(folder, 'node_modules', '.bin', 'ledge')
    if vim.fn.executable(installed) == 1 then
      return installed
    end
  end
  return 'ledge'
end

return {
  cmd = { ledge_command(), 'lsp', '--stdio' },
  filetypes = { 'aml' },
  root_markers = { 'ledge.json', '.git' },
}
