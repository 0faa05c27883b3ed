-- The components of a correlation, as programs write them in KCMPNM and users type them.
local components = {}

local LETTER = "([ZRTNE12])"

-- Each captures the first station's component, and the second's unless that is the same.
local FORMS = { "^" .. LETTER .. "$", "^" .. LETTER .. LETTER .. "$", "^%u[HLNP]" .. LETTER .. "$",
                "^%u%u" .. LETTER .. "%u%u" .. LETTER .. "$" }

---@param code string such as Z, zz, T-T, BHZ or BHZBHR
---@return string? # such as ZZ or ZR; nil if the code names no component
function components.of(code)
  code = code:upper():gsub("[-_.]", "")
  for _, form in ipairs(FORMS) do
    local first, second = code:match(form)
    if first then return first .. (second or first) end
  end
end

return components
