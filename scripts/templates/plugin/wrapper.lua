-- Until you change it, the method makes of its kind's example just what the inner one does.
-- Replace this with an answer that you know.
local conformance = require "thrum.conformance"

local alike, why = conformance.alike("@KIND@", "@NAME@", "@INNER@")
assert(alike, why)
