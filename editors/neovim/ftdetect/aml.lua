vim.filetype.add({ extension = { aml = 'aml' } })
