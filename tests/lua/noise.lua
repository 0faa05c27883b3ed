-- Small recordings whose samples a test chooses itself.
local support = require "support"
local thrum = require "thrum"

local noise = { START_NS = 1700000000 * 1000000000 }

function noise.white(count, seed)
  math.randomseed(seed)
  local samples = {}
  for i = 1, count do samples[i] = math.random() + math.random() + math.random() - 1.5 end
  return samples
end

-- Writes {name, x, y, samples, rate, late (s)} for each trace, and returns the folder and the path
-- of its station table.
function noise.write(traces)
  local folder, rows, seen = support.folder(), { "station,x_m,y_m" }, {}
  for i, trace in ipairs(traces) do
    local start_ns = noise.START_NS + math.floor((trace.late or 0) * 1e9 + 0.5)
    local about = thrum.table { { "station", { trace.name } }, { "start_ns", { start_ns } } }
    thrum.gather({ trace.samples }, { rate = trace.rate or 100, traces = about })
      :save(("%s/%d.sac"):format(folder, i))
    if not seen[trace.name] then
      rows[#rows + 1] = ('"%s",%.17g,%.17g'):format(trace.name, trace.x or 10 * i, trace.y or 0)
    end
    seen[trace.name] = true
  end
  return folder, support.file("stations.csv", table.concat(rows, "\n"))
end

-- Four stations and 700 windows of 0.5 s. B has a gap, and C grows loud and has transients.
function noise.eventful()
  local common, traces = noise.white(35020, 1), {}
  for s, name in ipairs { "A", "B", "C", "D" } do
    local samples = noise.white(35000, s + 1)
    for i = 1, #samples do
      local loud = name == "C" and (i > 17000 and 8 or 1) * (i % 3001 < 20 and 60 or 1) or 1
      samples[i] = name == "B" and i > 9000 and i < 19000 and 0 / 0
        or (samples[i] + common[i + 3 * s]) * loud
    end
    traces[s] = { name = name, samples = samples }
  end
  return noise.write(traces)
end

function noise.open(traces)
  local folder, stations = noise.write(traces)
  return thrum.open { folder, stations = stations }
end

return noise
