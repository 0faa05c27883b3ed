-- Noise on a network -> a curve for every pair -> a map at each period -> a model at each node -> a
-- Vs volume. Given correlations, or a pair_curves.csv, it starts from there.
local inputs = require "thrum.two_step.inputs"
local journal = require "thrum.journal"
local options = require "thrum.options"
local pair_survey = require "thrum.pair_survey"
local plain = require "thrum.plain"
local show_maps = require "thrum.sections.maps"
local show_nodes = require "thrum.sections.nodes"
local show_volume = require "thrum.sections.volume"
local tables = require "thrum.tables"
local two_step = require "thrum.two_step"

local FOR_DEPTH = options.flatten {
  { name = "thickness", type = "numbers", unit = "m", positive = true, min = 1e-3, max = 1e6,
    meaning = "of the layers, the last one repeated; by default they grow with depth" },
  { name = "depth", type = "number", unit = "m", min = 0.01, max = 1e6,
    meaning = "where the layers end; by default at 0.6 of the longest wavelength" },
  { name = "start", type = "text",
    meaning = "a model table to start from; by default a global search finds one" },
  options.of "refine",
  show_volume.options,
}

---@type thrum.Workflow
return {
  summary = "Velocity maps and a Vs volume from the noise on a network of stations",
  usage = "FILES...|pair_curves.csv",
  options = {
    pair_survey.options,
    options.of "tomography",
    { name = "maps_only", type = "flag", meaning = "stop after the maps" },
    FOR_DEPTH,
  },
  writes = plain.joined(pair_survey.writes, show_maps.writes, show_nodes.writes,
                        show_volume.writes),
  run = function(job)
    local given = job.options
    if given.maps_only then options.refuse(job, FOR_DEPTH, "on a run with --maps-only") end
    local layering = { thickness = given.thickness, depth = given.depth,
                       start = given.start and tables.model(given.start) }
    local curves, stations, frequencies = inputs.curves(job)

    local maps = two_step.maps(curves, stations, job:spec "tomography", frequencies)
    show_maps(job, maps)
    if given.maps_only then return end

    local ground = two_step.ground(maps, layering, job:spec "refine")
    if not ground then
      return journal.warn("there is no volume: that takes maps at four or more periods, the " ..
                          "longest 1.3 times the shortest")
    end
    show_nodes(job, maps, ground)
    if 2 * #job.results.maps_no_better_than_uniform > #maps.periods then
      journal.warn("most maps are no better than uniform ones, so the volume is evidence of the " ..
                   "average Vs at each depth, and not of lateral changes")
    end
    show_volume(job, ground.volume)
  end,
}
