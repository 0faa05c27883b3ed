-- Saves and reports the inversions at the nodes of the maps.
local figures = require "thrum.two_step.figures"
local journal = require "thrum.journal"
local results = require "thrum.two_step.results"
local text = require "thrum.text"

local section = { writes = { "nodes.csv", "reference_model.csv", "kernels.csv" } }

---@param job thrum.Job
---@param nodes thrum.Node[]
---@return thrum.Node? # of those with a model, the one with the most rays
local function count_nodes(job, nodes)
  local best, kept, lost, first = nil, 0, 0, nil
  for _, node in ipairs(nodes) do
    if not node.reason then
      kept, best = kept + 1, best and best.rays >= node.rays and best or node
    elseif node.curve then
      lost, first = lost + 1, first or node
    end
  end
  job.results.nodes_with_model, job.results.nodes_not_fitted = kept, lost
  if first then
    journal.warn("%d of %d nodes with a curve are left unresolved (such as at %g, %g: %s)", lost,
                 kept + lost, first.x_m, first.y_m, first.reason)
  end
  return best
end

---@param job thrum.Job
---@param reference thrum.Refinement
local function show_reference(job, reference)
  local thickness = reference.model.thickness_m:list()
  thickness[#thickness] = nil
  job.results.thickness_m = thickness
  job:say("Layers: %s m", text.typed(thickness))
  job:save("reference_model.csv", reference.model)
  job.report:figure(reference:figure(),
                    "The average velocity of each map, and its model. Every node starts from it.")
end

---@param job thrum.Job
---@param maps thrum.Maps
---@param node thrum.Node
---@param start thrum.Model
local function show_example(job, maps, node, start)
  local kernels = node.fit:kernels()
  local shortest = math.huge
  for _, row in node.curve:rows() do
    shortest = math.min(shortest, row.velocity_m_s / row.frequency_hz)
  end
  job:save("kernels.csv", kernels)
  job.results.kernels_at_m = { node.x_m, node.y_m }
  job.report:figure(node.fit:figure { start = start },
                    ("The node with the most rays, at %g, %g m."):format(node.x_m, node.y_m))
  job.report:figure(figures.kernels(kernels, figures.branches(maps.periods)), ("Depth kernels " ..
    "at that node, with Vp and density fixed. The top %.3g m, a third of the shortest " ..
    "wavelength, are seen only as a whole."):format(shortest / 3))
end

---@param job thrum.Job
---@param maps thrum.Maps
---@param ground thrum.Ground
local function present(_, job, maps, ground)
  local nodes, best = results.nodes(maps, ground), count_nodes(job, ground.nodes)
  job.report:section "From maps to depth"
  job:save("nodes.csv", nodes)
  show_reference(job, ground.reference)
  if not best then return end
  show_example(job, maps, best, ground.reference.model)
  job.report:figure(figures.node_fits(nodes, maps.periods[1].map), "How far each node's model " ..
    "is from its curve (rms), and half the longest wavelength that the node has.")
end

return setmetatable(section, { __call = present })
