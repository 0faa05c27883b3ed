-- What a file is, when it is no recording that can be read as it stands.

local unread = {}

local UNPACK, CONVERT = "; unpack it first", "; convert it to miniSEED first"

-- Patterns on the first bytes. A tar archive comes first, since it opens with any name.
local SIGNATURES = {
  { "^" .. ("."):rep(257) .. "ustar", "a tar archive" .. UNPACK },
  { "^\x1F\x8B\x08", "compressed with gzip" .. UNPACK },
  { "^BZh%d1AY&SY", "compressed with bzip2" .. UNPACK },
  { "^\xFD7zXZ\0", "compressed with xz" .. UNPACK },
  { "^%(\xB5/\xFD", "compressed with zstd" .. UNPACK },
  { "^\x04\"M\x18", "compressed with lz4" .. UNPACK },
  { "^\x1F\x9D", "packed by the program compress" .. UNPACK },
  { "^PK\x03\x04.*%[Content_Types%]", "an Office document; save a spreadsheet as CSV" },
  { "^PK\x03\x04", "a zip archive" .. UNPACK },
  { "^7z\xBC\xAF'\x1C", "a 7z archive" .. UNPACK },
  { "^Rar!\x1A\x07", "a RAR archive" .. UNPACK },
  { "^WID2 ", "in the format GSE2" .. CONVERT },
  { "^MATLAB %d", "a MATLAB file" .. CONVERT },
  { "^\x93NUMPY", "a NumPy array" .. CONVERT },
  { "^RIFF....WAVE", "a WAV file" .. CONVERT },
  { "^version https://git%-lfs", "a Git LFS pointer, and not the file itself" },
}

---@param path string
---@return string? # such as "it is a zip archive; unpack it first"
function unread.describe(path)
  local handle <close> = io.open(path, "rb")
  local start = handle and handle:read(512) or ""
  for _, signature in ipairs(SIGNATURES) do
    if start:find(signature[1]) then return "it is " .. signature[2] end
  end
end

return unread
