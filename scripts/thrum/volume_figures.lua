-- Depth slices and vertical sections of a volume, as figures.
local figures = {}

local MOST_SLICES, MOST_STATIONS, INK, LINE = 6, 600, "#222222", "#ff2d2d"
-- A slice's colours span at least this share of its Vs, so that a uniform one looks uniform.
local LEAST_SPAN = 0.06

---@param index integer
---@return string
function figures.letter(index) return string.char(("A"):byte() + (index - 1) % 26) end

---@param volume thrum.Volume
---@return number[] # spread evenly over the resolved depths
function figures.usual_depths(volume)
  local all, depths = volume:resolved_depths(), {}
  if #all == 0 then return { volume.vs:axis("depth").values[1] } end
  local count = math.min(#all, MOST_SLICES)
  for i = 1, count do depths[i] = all[math.floor((i - 0.5) * #all / count) + 1] end
  return depths
end

---@param volume thrum.Volume
---@return number west of the best resolved layer's resolved nodes; above east if there are none
---@return number east
---@return number south
---@return number north
local function resolved_extent(volume)
  local widest = 1
  for d = 2, #volume.resolved do
    if volume.resolved[d]:sum() > volume.resolved[widest]:sum() then widest = d end
  end
  local xs, ys = volume.vs:axis("x").values:list(), volume.vs:axis("y").values:list()
  local west, east, south, north = math.huge, -math.huge, math.huge, -math.huge
  for place, seen in ipairs(volume.resolved[widest]:list()) do
    local x, y = xs[(place - 1) % #xs + 1], ys[(place - 1) // #xs + 1]
    if seen == 1 then
      west, east, south, north =
        math.min(west, x), math.max(east, x), math.min(south, y), math.max(north, y)
    end
  end
  return west, east, south, north
end

---@param volume thrum.Volume
---@return number[][] # west to east and south to north, across the best resolved layer
function figures.usual_sections(volume)
  local west, east, south, north = resolved_extent(volume)
  local x, y, lines = (west + east) / 2, (south + north) / 2, {}
  if east > west then lines[#lines + 1] = { west, y, east, y } end
  if north > south then lines[#lines + 1] = { x, south, x, north } end
  return lines
end

---@param images thrum.Array[]
---@param label string? Vs by default
---@return table # the colour axis that suits them all
function figures.colours(images, label)
  local low, high = math.huge, -math.huge
  for _, image in ipairs(images) do
    low, high = math.min(low, image:min() or low), math.max(high, image:max() or high)
  end
  local spare = math.max(LEAST_SPAN * (low + high) / 2 - (high - low), 0) / 2
  return { label = label or "Vs", unit = "m/s",
           range = low <= high and { low - spare, high + spare } or nil }
end

---@param layers table[]
---@param lines number[][]
local function add_lines(layers, lines)
  for i, line in ipairs(lines) do
    local x, y, letter = { line[1], line[3] }, { line[2], line[4] }, figures.letter(i)
    table.insert(layers, { style = "line", x = x, y = y, colour = LINE, width = 1.5 })
    table.insert(layers, { style = "labels", x = x, y = y, text = { letter, letter .. "'" },
                           colour = LINE, size = 1.3 })
  end
end

---@param image thrum.Array [y][x]
---@param stations thrum.Stations?
---@param z table the colour axis
---@return table # a panel, seen from above
function figures.plan(image, stations, z)
  local layers = { { style = "image", z = image } }
  if stations and #stations <= MOST_STATIONS then
    -- Dark with a white middle, which shows on any colour.
    for i, mark in ipairs { { INK, 1.1 }, { "#ffffff", 0.6 } } do
      layers[i + 1] = { style = "points", x = stations.x_m, y = stations.y_m, shape = "triangle",
                        colour = mark[1], size = mark[2] * (#stations > 50 and 0.55 or 1) }
    end
  end
  return { equal = true, layers = layers, z = z,
           x = { label = "East", unit = "m" }, y = { label = "North", unit = "m" } }
end

---A grid may reach far beyond the resolved ground, to hold the sources of the noise.
---@param volume thrum.Volume
---@return table<string, number[]> # the ranges of x and y that are worth drawing
local function shown_window(volume)
  local west, east, south, north = resolved_extent(volume)
  if not (east > west and north > south) then return {} end
  local margin = 0.2 * math.max(east - west, north - south)
  return { x = { west - margin, east + margin }, y = { south - margin, north + margin } }
end

---@param panels table[]
---@return table # two to a row
function figures.grid_of(panels)
  local across = math.max(math.min(#panels, 2), 1)
  return { width = 480 * across, height = math.min(400 * math.ceil(#panels / across), 8000),
           across = across, panels = panels }
end

---@param volume thrum.Volume
---@param depths number[]
---@param lines number[][]? sections, marked on the first slice
---@return table
function figures.slices(volume, depths, lines)
  local panels, window = {}, shown_window(volume)
  for i, depth in ipairs(depths) do
    local image = volume:slice(depth):slice(window)
    panels[i] = figures.plan(image, volume.stations, figures.colours { image })
    panels[i].title = ("Depth %.6g m"):format(depth)
    if i == 1 then add_lines(panels[i].layers, lines or {}) end
  end
  return figures.grid_of(panels)
end

---@param volume thrum.Volume
---@param lines number[][] x and y of each one's two ends
---@return table
function figures.sections(volume, lines)
  local images, panels = {}, {}
  for i, line in ipairs(lines) do
    images[i] = volume:section({ line[1], line[2] }, { line[3], line[4] })
  end
  for i, line in ipairs(lines) do
    local letter = figures.letter(i)
    panels[i] = { layers = { { style = "image", z = images[i] } }, z = figures.colours(images),
      title = ("%s (%.7g, %.7g) to %s' (%.7g, %.7g)"):format(letter, line[1], line[2], letter,
                                                             line[3], line[4]),
      x = { label = "Distance from " .. letter, unit = "m" },
      y = { label = "Depth", unit = "m", reverse = true, range = { 0, 0 / 0 } } }
  end
  return { width = 900, height = math.min(330 * #panels, 8000), across = 1, panels = panels }
end

return figures
