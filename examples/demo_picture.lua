-- The README's picture, from the results of `make demo`.
--
--   thrum run examples/demo_picture.lua build/demo/site docs/demo.png
local Section = require "thrum.class.section"
local thrum = require "thrum"

local site, path = arg[1] or "build/demo/site", arg[2] or "demo.png"
local gathers = thrum.load(site .. "/correlations.h5"):virtual_shots { min_channels = 47 }
local image = thrum.image(gathers[1])
local left = image:figure { picks = thrum.pick(image) }
left.title = "One gather's dispersion image"

local right = Section.load(site .. "/section.csv"):figure { show = "vs" }.panels[1]
right.title = "The section"
thrum.plot({ width = 1000, height = 360, across = 2, panels = { left, right } }, path)
