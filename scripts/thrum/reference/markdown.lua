-- docs/methods.md.
local help = require "thrum.help"
local methods = require "thrum.methods"

local OPENING = [[
# Methods

Made from the plugins' declarations by `make docs`. `thrum methods NAME` prints the same for one
method, and for those of your own plugins. A parameter without a default is derived from the data,
or optional. The contract of each kind is its header in `include/thrum/kinds/`.
]]

---@param words string
---@return string
local function plain(words) return (words:gsub("[\\|*_<>`%[%]]", "\\%0")) end

---@param method thrum.Method
---@return string
local function page(method)
  local lines = { ("### %s: %s\n"):format(method.kind, plain(method.name)),
    plain(help.summary_of(method)) .. "." .. (method.citation and " " .. plain(method.citation)
      .. "." or "") .. "\n" }
  if #(method.params or {}) == 0 then return table.concat(lines, "\n") end
  lines[#lines + 1] = "| parameter | value | meaning |\n|---|---|---|"
  for _, param in ipairs(method.params) do
    lines[#lines + 1] = ("| `%s` | %s | %s |"):format(param.name, plain(help.value_of(param)),
                                                      plain(help.explain(param)))
  end
  return table.concat(lines, "\n") .. "\n"
end

---@return string
return function()
  local index, pages = { "| kind | methods |\n|---|---|" }, {}
  for _, kind in ipairs(methods.kinds()) do
    local links = {}
    for i, method in ipairs(methods.list(kind, true)) do
      links[i] = ("[%s](#%s-%s)"):format(plain(method.name), kind, method.name)
      pages[#pages + 1] = page(method)
    end
    index[#index + 1] = ("| %s | %s |"):format(plain(kind), table.concat(links, ", "))
  end
  return table.concat({ OPENING, table.concat(index, "\n") .. "\n", table.unpack(pages) }, "\n")
end
