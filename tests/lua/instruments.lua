-- Recordings of chosen ground motion by chosen instruments, and StationXML that describes them.
local build = require "waveform_files"
local support = require "support"

local instruments = { RATE = 100 }

-- Writes a SAC file for each {station, channel, samples, azimuth, inclination, at (whole s)}.
function instruments.write(channels, folder)
  folder = folder or support.folder()
  for _, one in ipairs(channels) do
    support.file(("%s.%s.%d.sac"):format(one.station or "A", one.channel, one.at or 0),
      build.sac(one.samples, { station = one.station, channel = one.channel,
        reals = { [5] = one.at, [57] = one.azimuth, [58] = one.inclination } }), folder)
  end
  return folder
end

-- What an axis at an azimuth and a dip (down from level) records of motion {Z, N, E}.
function instruments.along(motion, azimuth, dip)
  local round, down = math.rad(azimuth), math.rad(dip or 0)
  return build.series(#motion.N, function(n)
    return math.cos(down) * (math.cos(round) * motion.N[n + 1] + math.sin(round) * motion.E[n + 1])
      - math.sin(down) * (motion.Z and motion.Z[n + 1] or 0)
  end)
end

-- The amplitude and phase of a geophone, from its equation of motion.
function instruments.geophone(hz, natural_hz, damping)
  local ratio = hz / natural_hz
  local real, imaginary = 1 - ratio ^ 2, 2 * damping * ratio
  return ratio ^ 2 / math.sqrt(real ^ 2 + imaginary ^ 2), math.pi - math.atan(imaginary, real)
end

local function tag(name, value) return ("<%s>%s</%s>"):format(name, value, name) end

local function roots(name, list)
  local parts = {}
  for i, root in ipairs(list or {}) do
    parts[i] = tag(name, tag("Real", root[1]) .. tag("Imaginary", root[2]))
  end
  return table.concat(parts)
end

local function stage(filter, gain, hz, rate, correction)
  return tag("Stage", filter .. (rate and tag("Decimation", tag("InputSampleRate", rate)
    .. tag("Correction", correction or 0)) or "")
    .. tag("StageGain", tag("Value", gain) .. tag("Frequency", hz)))
end

-- {zeros, poles, type, unit, factor, factor_hz, gain, hz, rate}
function instruments.poles(o)
  return stage(tag("PolesZeros", tag("InputUnits", tag("Name", o.unit or "M/S"))
    .. tag("PzTransferFunctionType", o.type or "LAPLACE (RADIANS/SECOND)")
    .. tag("NormalizationFactor", o.factor or 1) .. tag("NormalizationFrequency", o.factor_hz or 1)
    .. roots("Zero", o.zeros) .. roots("Pole", o.poles)), o.gain or 1, o.hz or 1, o.rate)
end

function instruments.fir(taps, symmetry, rate, correction)
  return stage(tag("FIR", tag("Symmetry", symmetry) .. tag("NumeratorCoefficient",
    table.concat(taps, "</NumeratorCoefficient><NumeratorCoefficient>"))), 1, 0, rate, correction)
end

function instruments.geophone_stage(natural_hz, damping, gain)
  local omega = 2 * math.pi * natural_hz
  local real, imaginary = -damping * omega, omega * math.sqrt(1 - damping ^ 2)
  return instruments.poles { zeros = { { 0, 0 }, { 0, 0 } }, gain = gain,
                             poles = { { real, imaginary }, { real, -imaginary } } }
end

-- The text of a file, from {station, channel, from, to, latitude, longitude, azimuth, dip, stages}.
function instruments.xml(channels)
  local parts = {}
  for i, one in ipairs(channels) do
    local place = tag("Latitude", one.latitude or 10) .. tag("Longitude", one.longitude or 20)
    local times = (one.from and (' startDate="%s"'):format(one.from) or "")
      .. (one.to and (' endDate="%s"'):format(one.to) or "")
    parts[i] =
      ('<Station code="%s">%s\n<Channel code="%s" locationCode=""%s>%s</Channel></Station>')
      :format(one.station or "A", place, one.channel or "HHZ", times, place
        .. (one.azimuth and tag("Azimuth", one.azimuth) or "")
        .. (one.dip and tag("Dip", one.dip) or "") .. tag("Response", one.stages or ""))
  end
  return '<?xml version="1.0"?>\n<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">\n'
    .. ('<Network code="XX">\n%s\n</Network></FDSNStationXML>\n'):format(table.concat(parts, "\n"))
end

function instruments.xml_file(channels)
  return support.file("site.xml", instruments.xml(channels))
end

-- The largest difference from a list, between two places from 1; infinite for NaN.
function instruments.worst(trace, wanted, from, to)
  local worst, values = 0, trace:list()
  for i = from or 1, to or #wanted do
    worst = math.max(worst, values[i] == values[i] and math.abs(values[i] - wanted[i]) or math.huge)
  end
  return worst
end

return instruments
