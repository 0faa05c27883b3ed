-- Just enough of tar (POSIX ustar) and gzip (RFC 1952) to wrap one small file. Nothing is
-- compressed: the deflate stream is a run of stored blocks (RFC 1951), which any reader accepts.
local archive = {}

local BLOCK, LONGEST_STORED = 512, 65535

---@param name string
---@param bytes string
---@return string # dated 1970, so that equal contents give equal archives
function archive.tar(name, bytes)
  local function header(checksum)
    return ("c100c8c8c8c12c12c8c1c100c6c2c247"):pack(name, "0000644", "0000000", "0000000",
      ("%011o"):format(#bytes), "00000000000", checksum, "0", "", "ustar", "00", "")
  end
  local sum = 0
  for _, byte in ipairs { header((" "):rep(8)):byte(1, -1) } do sum = sum + byte end
  return header(("%06o\0 "):format(sum)) .. bytes .. ("\0"):rep(-#bytes % BLOCK + 2 * BLOCK)
end

---@param bytes string
---@return integer
local function crc32(bytes)
  local steps, crc = {}, 0xFFFFFFFF
  for byte = 0, 255 do
    local step = byte
    for _ = 1, 8 do step = step >> 1 ~ (step & 1) * 0xEDB88320 end
    steps[byte] = step
  end
  for i = 1, #bytes do crc = steps[(crc ~ bytes:byte(i)) & 255] ~ crc >> 8 end
  return crc ~ 0xFFFFFFFF
end

---@param bytes string not empty
---@return string
function archive.gzip(bytes)
  local parts = { "\x1F\x8B\8\0\0\0\0\0\0\3" }
  for at = 1, #bytes, LONGEST_STORED do
    local block, is_last = bytes:sub(at, at + LONGEST_STORED - 1), at + LONGEST_STORED > #bytes
    parts[#parts + 1] = ("<BI2I2"):pack(is_last and 1 or 0, #block, ~#block & 0xFFFF) .. block
  end
  return table.concat(parts) .. ("<I4I4"):pack(crc32(bytes), #bytes & 0xFFFFFFFF)
end

return archive
