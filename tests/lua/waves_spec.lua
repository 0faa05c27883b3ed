-- The wave solver against Lamb's problem, reciprocity and the forward model of layers.
local cases = require "wave_cases"
local support = require "support"
local thrum = require "thrum"

local points = cases.points

local function layers(thickness, vs, vp)
  local density = {}
  for i = 1, #vs do density[i] = 1700 + 100 * i end
  return thrum.model { thickness_m = thickness, vs_m_s = vs, vp_m_s = vp, density_kg_m3 = density }
end

local POISSON_SOLID = layers({ 0 }, { 200 }, { 200 * 3 ^ 0.5 })

local function shoot(ground, sources, receivers, spec, force)
  return thrum.propagate({ ground = ground, sources = points(sources),
    receivers = points(receivers), force = force }, spec)
end

-- Pekeris (1955): the vertical displacement at distance r of a step force on a Poisson solid, in
-- units of force / (pi mu r), at the time tau r / Vs.
local RAYLEIGH = (3 + 3 ^ 0.5) ^ 0.5 / 2
local function pekeris(tau)
  local root = 3 ^ 0.5
  if tau < 1 / root then return 0 end
  if tau >= RAYLEIGH then return 3 / 8 end
  local rayleigh = (3 * root + 5) ^ 0.5 / (RAYLEIGH ^ 2 - tau ^ 2) ^ 0.5
  if tau >= 1 then return (6 - rayleigh) / 16 end
  return (6 - root / (tau ^ 2 - 1 / 4) ^ 0.5 - rayleigh + (3 * root - 5) ^ 0.5 / (tau ^ 2 + root / 4
    - 3 / 4) ^ 0.5) / 32
end

-- The velocity for a Ricker force is that displacement convolved with the force's second
-- derivative.
local function lamb(distance, peak, time)
  local function force(t)
    local square = (math.pi * (peak * t - 1.25)) ^ 2
    return (1 - 2 * square) * math.exp(-square)
  end
  local unit, h, count = distance / 200, 1e-4, 400
  local after = time - RAYLEIGH * unit
  local sum, span = 3 / 8 * (force(after + h) - force(after - h)) / (2 * h),
    (RAYLEIGH - 3 ^ -0.5) ^ 0.5
  -- With tau = RAYLEIGH - u^2 the singularity is gone.
  for n = 1, count do
    local u = (n - 0.5) * span / count
    local t = time - (RAYLEIGH - u ^ 2) * unit
    sum = sum + pekeris(RAYLEIGH - u ^ 2) * (force(t + h) - 2 * force(t) + force(t - h)) / h ^ 2 * 2
      * u * unit * span / count
  end
  return sum / (math.pi * 1800 * 200 ^ 2 * distance)
end

-- The phase velocity and the rate of decay of a wave along x, from its spectra at `xs`.
local function travel(spectra, xs, frequency, guess)
  local n, sums = #xs, { 0, 0 }
  local middle, spread = (xs[1] + xs[n]) / 2, 0
  local function turned(i)
    local z, angle = spectra[i], 2 * math.pi * frequency * xs[i] / guess
    return math.atan(z.im, z.re) + angle, math.log(xs[i] * (z.re ^ 2 + z.im ^ 2)) / 2
  end
  for i = 1, n do
    local phase, size = turned(i)
    local weight = (xs[i] - middle) * math.sin(math.pi * i / (n + 1))
    sums = { sums[1] + weight * ((phase - turned(1) + math.pi) % (2 * math.pi)),
      sums[2] + weight * size }
    spread = spread + weight * (xs[i] - middle)
  end
  return 1 / (1 / guess - sums[1] / spread / (2 * math.pi * frequency)), -sums[2] / spread
end

local function along_x(ground, spec, count)
  local xs, rows = {}, {}
  for i = 1, count or 30 do xs[i], rows[i] = 27 + 3 * i, { 27 + 3 * i, 0 } end
  return thrum.green({ ground = ground, stations = points { { 0, 0 } }, sources = points(rows) },
    spec).green, xs
end

describe("the wave solver", function()
  cases.long(it, pending, "solves Lamb's problem, in amplitude too, off the grid", function()
    local shot = shoot(POISSON_SOLID, { { 0.7, 0.4 } }, { { 40.7, 0.4 }, { 24.7, 18.4 } },
                       { band = { 2, 16 }, duration = 0.7, rate = 200, depth = 30 })
    for r, distance in ipairs { 40, 30 } do
      local expected = shot.data[r]:axis(1).values:map(function(t) return lamb(distance, 16 / 2.5,
        t) end)
      assert.is_near(0, cases.difference(thrum.array(shot.data[r]:list()),
        thrum.array(expected:list())), 0.03)
    end
  end)

  for _, order in ipairs { "4", "6" } do
    cases.long(it, pending, "gives the phase velocity of layers within 1%, in order " .. order,
      function()
      local ground = layers({ 4.3, 7, 0 }, { 175, 215, 260 }, { 400, 500, 560 })
      local green, xs = along_x(ground, { band = { 12, 16 }, period = 0.5, order = order,
        depth = 20, settle = 1.3,
                                          cell = 175 / 16 / (order == "4" and 6 or 5) }, 50)
      for f, frequency in ipairs(green:axis(1).values:list()) do
        local expected = thrum.dispersion(ground, { freq = { frequency } }).velocity_m_s[1]
        assert.is_near(1, travel(green[f][1], xs, frequency, expected) / expected, 0.01)
      end
    end)
  end

  cases.long(it, pending, "attenuates by a constant Q, and keeps the velocity at the band's middle",
    function()
    local spec = { band = { 4, 16 }, period = 0.25, depth = 30, cell = 3, settle = 0.8 }
    local elastic, xs = along_x(POISSON_SOLID, spec)
    spec.q = 25
    local lossy = along_x(POISSON_SOLID, spec)
    for f, frequency in ipairs { 4, 8, 12 } do
      local velocity, decay = travel(lossy[f][1], xs, frequency, 184)
      local plain, spreading = travel(elastic[f][1], xs, frequency, 184)
      assert.is_near(25, math.pi * frequency / velocity / (decay - spreading), 2.5)
      assert.is_near(math.log(frequency / 8) / (25 * math.pi), velocity / plain - 1, 0.003)
    end
  end)

  it("is reciprocal between any two points and components of a rough ground", function()
    local ground = cases.rough_ground({ 4, 5, 5 }, 8, 7)
    for _, components in ipairs(cases.sanitized and { "xz" } or { "xz", "yx", "zz" }) do
      local function place(c)
        return { 12 + 8 * math.random(), 12 + 8 * math.random(), 9 * math.random(), c }
      end
      local a, b = place(components:sub(1, 1)), place(components:sub(2))
      local spec = { band = { 3, 8 }, cell = 4, x = { 0, 32 }, y = { 0, 32 }, depth = 24,
        duration = 0.6, q = components == "yx" and 15 or nil }
      assert.is_near(0, cases.difference(shoot(ground, { a }, { b }, spec).data,
        shoot(ground, { b }, { a }, spec).data), 1e-4)
    end
  end)

  it("gives the same bits on any number of threads, and the same waves with any vectors", function()
    local script = support.file("shot.lua", [[
      package.path = "tests/lua/?.lua;" .. package.path
      local cases, thrum = require "wave_cases", require "thrum"
      thrum.settings { threads = arg[1] }
      thrum.propagate({ ground = cases.rough_ground({ 3, 3, 3 }, 20, 1),
        sources = cases.points { { 9, 30 } },
        receivers = cases.points { { 14, 45, 3, "x" }, { 2, 8, 0, "z" } } },
        { band = { 4, 12 }, cell = 4, y = { 0, 90 }, depth = 12, duration = 0.4 }):save(arg[2])]])
    local function run(threads, simd)
      local path = support.folder() .. "/shot.h5"
      local done = support.command { "env", "THRUM_SIMD=" .. simd, support.build .. "/bin/thrum",
        "run", script, threads, path }
      assert.are.equal(0, done.status, done.stderr)
      return thrum.load(path).data
    end
    local alone = run(1, "avx512")
    assert.are.same(alone:list(), run(3, "avx512"):list())
    for _, simd in ipairs { "avx2", "portable" } do
      assert.is_near(0, cases.difference(run(1, simd), alone), 1e-4)
    end
  end)

  cases.long(it, pending, "stays stable over a buried soft layer with Vp/Vs = 15", function()
    local ground = layers({ 4, 8, 0 }, { 200, 100, 900 }, { 500, 1500, 2000 })
    local trace = shoot(ground, { { 2, 3 } }, { { 4, 0 } }, { band = { 2, 8 }, cell = 4,
      x = { 0, 4 }, y = { 0, 4 }, depth = 14, duration = 8 }).data[1]:abs()
    local function peak(from) return trace:slice { time = { from, from + 2 } }:max() end
    assert.is_true(peak(6) < peak(4) and peak(6) < 1e-3 * peak(0))
  end)

  it("takes any force for each source, and adds their waves", function()
    local pulse, silence = {}, {}
    for n = 1, 60 do
      local square = (math.pi * (4 * (n - 1) / 80 - 1.25)) ^ 2
      pulse[n], silence[n] = 3 * (1 - 2 * square) * math.exp(-square), 0
    end
    local spec = { band = { 2, 10 }, cell = 4, x = { 0, 16 }, y = { 0, 8 }, depth = 8,
      duration = 0.6 }
    local force = thrum.array({ silence, pulse }, { axes = { {}, { step = 1 / 80 } } })
    local own = shoot(POISSON_SOLID, { { 0, 8 }, { 3, 4 } }, { { 15, 2 } }, spec, force)
    assert.is_near(0, cases.difference(own.data / 3, shoot(POISSON_SOLID, { { 3, 4 } },
      { { 15, 2 } }, spec).data), 1e-3)
  end)

  it("warns of an under-sampled band, and refuses what makes no sense", function()
    local function try(ground, receiver, changes)
      local spec = { band = { 2, 10 }, cell = 4, x = { 0, 8 }, y = { 0, 8 }, depth = 8,
        duration = 0.01 }
      for name, value in pairs(changes or {}) do spec[name] = value end
      return function() return shoot(ground, { { 0, 0 } }, { receiver }, spec) end
    end
    support.contains(support.warnings(try(POISSON_SOLID, { 4, 4 }, { cell = 8 })), "2.5 cells")
    support.raises(try(POISSON_SOLID, { 9, 4 }), 2, "to 9 m in x")
    support.raises(try(POISSON_SOLID, { 4, 4, 9 }), 2, "9 m deep")
    support.raises(try(POISSON_SOLID, { 4, 4, 0, "up" }), 2, "receivers, row 1", "x, y or z")
    support.raises(try(POISSON_SOLID, { 4, 4 }, { x = { 0, 1e8 } }), 2, "too large")
    support.raises(try(POISSON_SOLID, { 4, 4 }, { duration = 1e9 }), 2, "steps")
    local ground = cases.rough_ground({ 2, 2, 2 }, 4, 1)
    ground.vp[2][1][2] = 100
    support.raises(try(ground, { 4, 4 }), 2, "x 4, y 0 and depth 4 m", "Vp 100")
  end)
end)
